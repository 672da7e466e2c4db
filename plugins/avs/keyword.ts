import { array, isObject, object, string, ValidationError } from 'thunderlet';
import { readJsonFile, resolvePath } from 'thunderlet/storage';
import { closable, sampleRate, voice } from '../../bindings/voice.ts';
import type { VoiceContext } from './backend.ts';
import type { Dialogue } from './dialogue.ts';

const preRollSamples = sampleRate / 2;

/** As in Thunder, only the en-US models are considered, and the name that sorts last is chosen. */
function selectModel(value: unknown): { phrase: string; name: string } {
  const [phrase = 'alexa'] = Object.keys(isObject(value) ? value : {});
  const models = object({ [phrase]: object({ 'en-US': array(string()) }) }).read(value);
  const name = models[phrase]?.['en-US'].sort().at(-1);
  if (!name) {
    throw new ValidationError('names no model', [phrase, 'en-US']);
  }
  return { phrase: phrase.toLowerCase(), name };
}

export async function startKeywordSearch(
  { context, settings, microphone }: VoiceContext,
  dialogue: Dialogue,
): Promise<void> {
  const { files, volatilePath } = context;
  const { kwdmodelspath, kwdthreshold } = settings;
  const list = kwdmodelspath
    ? await readJsonFile(`${kwdmodelspath}/localeToModels.json`)
    : undefined;
  if (!kwdmodelspath || !list) {
    throw new Error('"enablekwd" needs a "kwdmodelspath" with a localeToModels.json');
  }
  const { phrase, name } = await list.check(selectModel);
  const folder = resolvePath(kwdmodelspath, name);
  if (!(await files.exists(`${folder}/mdef`))) {
    throw new Error(`${folder} is not a pocketsphinx model (Amazon's .bin models do not run here)`);
  }
  let dictionary = `${kwdmodelspath}/keyword.dict`;
  if (phrase === 'alexa' && !(await files.exists(dictionary))) {
    dictionary = `${volatilePath}/keyword.dict`;
    await files.writeTransient(dictionary, 'alexa AH L EH K S AH\n');
  }
  const model = { folder, dictionary, phrase, threshold: String(kwdthreshold) };
  const onDetected = (start: number, end: number) =>
    dialogue.begin('keyword', {
      from: Math.max(0, start - preRollSamples),
      keyword: { phrase, start, end },
    });
  context.own(closable(voice.startKeywordSpotter(microphone, model, onDetected)));
}
