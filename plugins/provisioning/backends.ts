import { errorCode, errorMessage } from 'thunderlet';
import { httpRequest } from 'thunderlet/downloads';
import { largestBytes, parseCredentials } from './credentials.ts';
import { deviceKeyPath } from './identity.ts';
import { type Outcome, statuses } from './outcome.ts';
import { backOfficeUrl, type Setup } from './settings.ts';

type Backend = (setup: Setup, id: string) => Promise<Outcome>;

function unusable(cause: string): Outcome {
  return { status: statuses.unusable, cause: `the answer is unusable: ${cause}` };
}

function parseAnswer(source: string): Outcome {
  try {
    return { status: statuses.provisioned, credentials: parseCredentials(source) };
  } catch (error) {
    return unusable(errorMessage(error));
  }
}

const fromServer: Backend = async (setup, id) => {
  const { settings } = setup;
  const url = backOfficeUrl(settings);
  const request = {
    url,
    headers: ['Content-Type: application/json', 'Accept: application/json'],
    body: JSON.stringify({ operator: settings.operator, id }),
    timeoutMs: settings.waittime * 1000,
    // Plain HTTP bypasses any proxy, which would carry the unencrypted request off the box.
    isDirect: url.startsWith('http:'),
  };
  const clientCertificate = settings.certfile
    ? {}
    : { certfile: deviceKeyPath(setup), keyfile: undefined };
  return httpRequest(request, { ...settings, ...clientCertificate }, (response): Outcome => {
    const { status, retryAfter } = response;
    return status === 200
      ? parseAnswer(new TextDecoder().decode(response.bytes(largestBytes)))
      : { status, cause: `the back office answered ${status}`, retryAfter };
  });
};

const fromCommand: Backend = async (
  { settings: { command = [], operator = '', waittime }, context },
  id,
) => {
  const variables = { THUNDERLET_DEVICE_ID: id, THUNDERLET_OPERATOR: operator };
  const options = { variables, timeoutMs: waittime * 1000, isSecret: true, largestBytes };
  return parseAnswer(await context.run(command, options));
};

export function fetchCredentials(setup: Setup, id: string): Promise<Outcome> {
  return (setup.settings.server ? fromServer : fromCommand)(setup, id).catch((error) =>
    errorCode(error) === 'EFBIG'
      ? unusable(`it has more than ${largestBytes} bytes`)
      : { status: statuses.unreachable, cause: errorMessage(error) },
  );
}
