// A strict mock of Amazon's login service and gateway, written from the protocol's description. A
// request that departs from the description is rejected, and the broken rule is added to
// `violations`.

import { EventEmitter, once } from 'node:events';
import { createSecureServer } from 'node:http2';
import { text } from 'node:stream/consumers';
import { waitTimeoutMs } from './box.js';

const boundary = '------abcde123';
const withContext = ['Recognize', 'SynchronizeState', 'ExceptionEncountered'];
const multipart = {
  ':status': 200,
  'content-type': `multipart/related; boundary=${boundary}; type="application/json"`,
};

function check(condition, rule) {
  if (!condition) {
    throw new Error(rule);
  }
}

/** A multipart HTTP/2 response, through which a test sends directives to the client. */
class ResponseStream {
  constructor(stream, dialogRequestId) {
    this.stream = stream;
    this.dialogRequestId = dialogRequestId;
  }

  write(bytes) {
    if (!this.stream.destroyed) {
      if (!this.stream.headersSent) {
        this.stream.respond(multipart);
      }
      this.stream.write(bytes);
    }
    return this;
  }

  /**
   * Sends a part. The delimiter that ends it is sent only with the next part, which is the harder
   * case for the client's parser.
   */
  part(headers, body) {
    return this.write(`\r\n--${boundary}\r\n${headers}\r\n\r\n`).write(body);
  }

  directive(fullName, payload = {}, dialogRequestId = this.dialogRequestId) {
    const [, namespace, name] = /(.*)\.(.*)/.exec(fullName);
    const header = { namespace, name, messageId: 'm', dialogRequestId };
    return this.part(
      'Content-Type: application/json; charset=UTF-8',
      JSON.stringify({ directive: { header, payload } }),
    );
  }

  speak(mp3, token = 'said') {
    this.directive('SpeechSynthesizer.Speak', { url: `cid:${token}`, format: 'AUDIO_MPEG', token });
    return this.part(`Content-Type: application/octet-stream\r\nContent-ID: <${token}>`, mp3);
  }

  end() {
    if (this.stream.headersSent) {
      this.stream.end(`\r\n--${boundary}--\r\n`);
    } else {
      this.stream.respond({ ':status': 204 }, { endStream: true });
    }
  }
}

export class Amazon extends EventEmitter {
  violations = [];
  /**
   * The events received so far. Each has `name`, `header`, `payload` and `context`. A Recognize
   * event also has `audio`, `ended` and `reply`.
   */
  events = [];
  sessions = [];
  /**
   * `grants` lists the grant types that the client has requested. Each entry of `tokenErrors` is
   * returned once, in place of the next token.
   */
  grants = [];
  tokenErrors = [];
  isLinked = true;
  expiresIn = 3600;
  refreshToken = 'Atzr|0 &=';
  accessTokens = [];
  #sockets = [];
  #returned = new Set();
  #usedIds = new Set();

  static async start(t, tls) {
    const amazon = new Amazon();
    const server = createSecureServer(tls);
    server.on('session', (session) => amazon.sessions.push(session.on('error', () => {})));
    server.on('connection', (socket) => amazon.#sockets.push(socket));
    server.on('stream', (stream, headers) => {
      stream.on('error', () => {});
      amazon.#serve(stream, headers).catch((error) => amazon.#reject(stream, error));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    amazon.url = `https://127.0.0.1:${server.address().port}`;
    t.teardown(() => {
      amazon.dropConnections();
      server.close();
    });
    return amazon;
  }

  dropConnections() {
    for (const socket of this.#sockets.splice(0)) {
      socket.destroy();
    }
  }

  /** Waits for the oldest event of that name that an earlier call has not returned. */
  async next(name) {
    for (;;) {
      const event = this.events.find((each) => each.name === name && !this.#returned.has(each));
      if (event) {
        this.#returned.add(event);
        return event;
      }
      await once(this, 'event', { signal: AbortSignal.timeout(waitTimeoutMs) }).catch(() =>
        check(false, `no ${name} came; violations: ${this.violations}`),
      );
    }
  }

  #reject(stream, error) {
    this.violations.push(error.message);
    if (!stream.destroyed && !stream.headersSent) {
      stream.respond({ ':status': 400 }, { endStream: true });
    }
  }

  async #serve(stream, headers) {
    const route = `${headers[':method']} ${headers[':path']}`;
    if (route.startsWith('POST /auth/O2/')) {
      check(headers['content-type'] === 'application/x-www-form-urlencoded', 'a form is posted');
      const reply = this.#login(
        route.slice(14),
        Object.fromEntries(new URLSearchParams(await text(stream))),
      );
      stream.respond({ ':status': reply.error ? 400 : 200 });
      stream.end(JSON.stringify(reply));
    } else if (!this.accessTokens.some((token) => headers.authorization === `Bearer ${token}`)) {
      stream.respond({ ':status': 403 }, { endStream: true });
    } else if (route === 'GET /v20160207/directives') {
      check(!stream.session.downchannel, 'a connection has one downchannel');
      stream.respond(multipart);
      stream.session.downchannel = new ResponseStream(stream);
      this.downchannel = stream.session.downchannel;
    } else {
      check(route === 'POST /v20160207/events', `${route} does not exist`);
      check(stream.session.downchannel, 'the downchannel comes first');
      this.#readEvent(
        stream,
        /^multipart\/form-data; boundary=(\S{1,70})$/.exec(headers['content-type'])[1],
      );
    }
  }

  #login(path, form) {
    this.grants.push(form.grant_type ?? path);
    if (path === 'create/codepair') {
      const { productID, productInstanceAttributes } = JSON.parse(form.scope_data)['alexa:all'];
      const given = [
        form.response_type,
        form.client_id,
        form.scope,
        productID,
        productInstanceAttributes.deviceSerialNumber,
      ];
      check(
        String(given) === 'device_code,client,alexa:all,box & co,123',
        'the device describes itself',
      );
      return {
        user_code: `CODE${this.grants.length}`,
        device_code: 'device',
        verification_uri: 'https://link.invalid',
        expires_in: 600,
        interval: 0.05,
      };
    }
    check(path === 'token', `${path} does not exist`);
    if (this.tokenErrors.length > 0) {
      return { error: this.tokenErrors.shift() };
    }
    if (form.grant_type === 'device_code') {
      check(
        form.device_code === 'device' && form.user_code.startsWith('CODE'),
        'the codes are sent back',
      );
      if (!this.isLinked) {
        return { error: 'authorization_pending' };
      }
    } else if (form.refresh_token !== this.refreshToken || form.client_id !== 'client') {
      return { error: 'invalid_grant' };
    }
    this.accessTokens.push(`Atza|${this.grants.length}`);
    if (this.rotates) {
      this.refreshToken = `Atzr|${this.grants.length}`;
    }
    return {
      access_token: this.accessTokens.at(-1),
      refresh_token: this.refreshToken,
      token_type: 'bearer',
      expires_in: this.expiresIn,
    };
  }

  #readEvent(stream, formBoundary) {
    const start = (name, type) =>
      `--${formBoundary}\r\nContent-Disposition: form-data; name="${name}"\r\nContent-Type: ${type}`;
    const tail = `\r\n--${formBoundary}--\r\n`;
    const pattern = new RegExp(
      `^${start('metadata', 'application/json')}[^\r]*\r\n\r\n(.*)(?:${tail}|\r\n${start('audio', 'application/octet-stream')}\r\n\r\n)`,
    );
    let body = Buffer.alloc(0);
    let event;
    let offset;
    const isClosed = () => body.subarray(-tail.length).toString() === tail;
    const guarded = (step) => (bytes) => {
      try {
        step(bytes);
      } catch (error) {
        this.#reject(stream, error);
      }
    };
    stream.on(
      'data',
      guarded((bytes) => {
        body = Buffer.concat([body, bytes]);
        const found = !event && pattern.exec(body.toString('latin1'));
        if (found) {
          offset = found[0].length;
          event = this.#accept(stream, JSON.parse(Buffer.from(found[1], 'latin1')));
        }
        if (event) {
          event.audio = body.subarray(offset, isClosed() ? -tail.length : undefined);
          this.emit('audio', event);
        }
      }),
    );
    stream.on(
      'end',
      guarded(() => {
        check(
          stream.aborted || stream.closed || stream.destroyed || (event && isClosed()),
          'a body is metadata, perhaps audio, and a closing delimiter',
        );
        Object.assign(event ?? {}, { ended: true });
      }),
    );
  }

  #accept(stream, { context, event: { header, payload } }) {
    const { name, messageId, dialogRequestId } = header;
    const event = {
      name,
      header,
      payload,
      context,
      reply: new ResponseStream(stream, dialogRequestId),
    };
    stream.session.isSynchronised ||= name === 'SynchronizeState';
    check(stream.session.isSynchronised, 'SynchronizeState is the first event');
    check(
      header.namespace && payload && messageId && !this.#usedIds.has(messageId),
      'an event has a namespace, a payload and a new id',
    );
    check(
      !withContext.includes(name) ||
        String(context.map((each) => each.header.name)) === 'SpeechState,VolumeState',
      `${name} has context`,
    );
    if (name === 'Recognize') {
      check(
        dialogRequestId && !this.#usedIds.has(dialogRequestId),
        'a Recognize has a new dialogRequestId',
      );
      check(payload.format === 'AUDIO_L16_RATE_16000_CHANNELS_1', 'the format is named');
    } else if (name === 'VerifyGateway' && this.newGateway) {
      event.reply.directive('Alexa.ApiGateway.SetGateway', { gateway: this.newGateway }).end();
    } else {
      stream.once('end', () => {
        if (!stream.destroyed) {
          event.reply.end();
        }
      });
    }
    this.#usedIds.add(messageId).add(dialogRequestId);
    this.events.push(event);
    this.emit('event');
    return event;
  }
}
