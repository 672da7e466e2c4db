// The events that we send, and the directives that we understand.

import { anything, boolean, type Fields, integer, object, optional, string } from 'thunderlet';
import { type Config, gatewaySchema } from './config.ts';

/** A UUID that only tells messages apart. It is not cryptographically random. */
export function newId(): string {
  const digit = (mark: string) =>
    Math.floor(mark === 'x' ? Math.random() * 16 : 8 + Math.random() * 4).toString(16);
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, digit);
}

export function headerOf(fullName: string) {
  const dot = fullName.lastIndexOf('.');
  return { namespace: fullName.slice(0, dot), name: fullName.slice(dot + 1) };
}

export function eventOf(name: string, payload: object, extraHeaders?: object) {
  return { event: { header: { ...headerOf(name), messageId: newId(), ...extraHeaders }, payload } };
}

/**
 * Declares the box's capabilities. SpeechRecognizer 2.0 is the last version that needs no settings
 * interfaces. APL (Alexa Presentation Language) is never declared.
 */
export function discoveryReport({ device }: Config, token: string, hasScreen: boolean) {
  const { clientId, productId, deviceSerialNumber, description, manufacturerName } = device;
  const versions = {
    'Alexa.ApiGateway': '1.0',
    Speaker: '1.0',
    SpeechRecognizer: '2.0',
    SpeechSynthesizer: '1.3',
    System: '1.0',
    ...(hasScreen && { TemplateRuntime: '1.1' }),
  };
  const endpoint = {
    endpointId: `${clientId}::${productId}::${deviceSerialNumber}`,
    friendlyName: description,
    description,
    manufacturerName,
    displayCategories: ['ALEXA_VOICE_ENABLED'],
    registration: { productId, deviceSerialNumber },
    capabilities: Object.entries(versions).map(([name, version]) => ({
      type: 'AlexaInterface',
      interface: name,
      version,
    })),
  };
  const payload = { scope: { type: 'BearerToken', token }, endpoints: [endpoint] };
  return eventOf('Alexa.Discovery.AddOrUpdateReport', payload, {
    payloadVersion: '3',
    eventCorrelationToken: newId(),
  });
}

export const envelopeSchema = object({
  directive: object({
    header: object({ namespace: string(), name: string(), dialogRequestId: optional(string()) }),
    payload: optional(object({})),
  }),
});

export const payloadShapes = {
  'Alexa.EventProcessed': {},
  'Alexa.ApiGateway.SetGateway': { gateway: gatewaySchema },
  'Speaker.AdjustVolume': { volume: integer({ min: -100, max: 100 }) },
  'Speaker.SetMute': { mute: boolean() },
  'Speaker.SetVolume': { volume: integer({ min: 0, max: 100 }) },
  'SpeechRecognizer.ExpectSpeech': {
    timeoutInMilliseconds: integer({ min: 0, max: 600_000 }),
    initiator: optional(anything()),
  },
  'SpeechRecognizer.StopCapture': {},
  'SpeechSynthesizer.Speak': { url: string(), token: string() },
  'TemplateRuntime.RenderTemplate': {},
};

type Shapes = typeof payloadShapes;
export type Directive = {
  [Name in keyof Shapes]: { readonly name: Name; readonly payload: Fields<Shapes[Name]> };
}[keyof Shapes];
