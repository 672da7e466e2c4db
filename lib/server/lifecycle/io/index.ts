// The parts of a plugin's context that are loaded when one of them is first used.

export { connect } from './connect.ts';
export { splitLines } from './lines.ts';
export { listenOn } from './listener.ts';
export { bindUdp } from './udp.ts';
export { watch } from './watch.ts';
