import { text } from '../../bindings/text.ts';
import { codeOf, messageOf } from '../../lib/base/errors.ts';
import { runCommand } from '../../lib/base/run-command.ts';
import { largestBytes, parseCredentials } from './credentials.ts';
import { deviceKeyPath } from './identity.ts';
import { type Outcome, statuses } from './outcome.ts';
import { backOfficeUrl, type Setup } from './settings.ts';

type Backend = (setup: Setup, id: string) => Promise<Outcome>;

function unusable(cause: string): Outcome {
  return { status: statuses.unusable, cause: `the answer is unusable: ${cause}` };
}

function accept(source: string): Outcome {
  try {
    return { status: statuses.provisioned, credentials: parseCredentials(source) };
  } catch (error) {
    return unusable(messageOf(error));
  }
}

const fromServer: Backend = async (setup, id) => {
  const { retryAfter, withResponse } = await import('../../lib/sdk/downloads/http.ts');
  const { transfer } = await import('../../bindings/transfer.ts');
  const { settings } = setup;
  const url = backOfficeUrl(settings);
  const ask = {
    url,
    headers: ['Content-Type: application/json', 'Accept: application/json'],
    body: JSON.stringify({ operator: settings.operator, id }),
    timeoutMs: settings.waittime * 1000,
    // A proxy would take plain HTTP off the box.
    isDirect: url.startsWith('http:'),
  };
  const proof = settings.certfile ? {} : { certfile: deviceKeyPath(setup), keyfile: undefined };
  return withResponse(ask, { ...settings, ...proof }, (response): Outcome => {
    const { status, request } = response;
    return status === 200
      ? accept(text.decode(transfer.receiveAll(request, largestBytes)))
      : { status, cause: `the back office answered ${status}`, retryAfter: retryAfter(response) };
  });
};

const fromCommand: Backend = async (
  { settings: { command = [], operator = '', waittime } },
  id,
) => {
  const variables = { THUNDERLET_DEVICE_ID: id, THUNDERLET_OPERATOR: operator };
  const options = { variables, timeoutMs: waittime * 1000, isSecret: true, largestBytes };
  return accept(await runCommand(command, options).output);
};

export function fetchCredentials(setup: Setup, id: string): Promise<Outcome> {
  return (setup.settings.server ? fromServer : fromCommand)(setup, id).catch((error) =>
    codeOf(error) === 'EFBIG'
      ? unusable(`it has more than ${largestBytes} bytes`)
      : { status: statuses.unreachable, cause: messageOf(error) },
  );
}
