// 'thunderlet/storage': paths, and files that survive power cuts, upgrades and people's editors.

export { folderOf, nameOf, resolveBelow, resolvePath } from '../../base/paths.ts';
export { type DecodedText, decodeText } from './decode.ts';
export { checkFormatVersion } from './format.ts';
export { ContentError, type JsonFile, readJsonFile } from './json-file.ts';
export { type LargeJson, LazyList, parseLargeJson } from './large-json.ts';
export { setAside } from './set-aside.ts';
export { type Migration, VersionedFile } from './versioned.ts';
