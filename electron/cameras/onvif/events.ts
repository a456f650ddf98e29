import { setTimeout as wait } from 'node:timers/promises';
import { XMLSerializer } from '@xmldom/xmldom';
import { Sighting } from '../../../shared/contract/equipment.ts';
import { namespaces, services, tag, type Content } from '../../../shared/protocol/onvif/envelope.ts';
import { descendants, element, textOf, type Element } from '../../../shared/protocol/sip/xml.ts';
import { retryDelayMs, unlessLacking } from '../driver/fault.ts';
import type { Soap } from './soap.ts';

const pullSeconds = 10;
const lifetime = 'PT60S';
const renewMs = 30_000;
/** Some cameras answer an empty pull at once. */
const minPullMs = 200;
const manager = 'http://docs.oasis-open.org/wsn/bw-2/SubscriptionManager';

/** ONVIF Analytics, the face and licence plate recognition rules */
function sightingIn(notification: Element): Sighting | undefined {
  const topic = /Recognition\/(?:\w+:)?(LicensePlate|Face)$/.exec(textOf(notification, 'Topic') ?? '')?.[1];
  const replayed = descendants(notification, 'Message').some(
    (message) => message.getAttribute('PropertyOperation') === 'Initialized',
  );
  if (!topic || replayed) return undefined;
  const item = (name: string): string | null | undefined =>
    descendants(notification, 'SimpleItem')
      .find((each) => each.getAttribute('Name') === name)
      ?.getAttribute('Value');
  return Sighting.safeParse(
    topic === 'Face'
      ? { kind: 'face', value: item('Label') || item('EnrollmentID') }
      : { kind: 'plate', value: textOf(notification, 'PlateNumber') || item('Label') },
  ).data;
}

async function follow(soap: Soap, seen: (sighting: Sighting) => void, signal: AbortSignal): Promise<void> {
  const created = await soap.send({
    url: soap.addresses.events ?? '',
    action: `${services.events}/EventPortType/CreatePullPointSubscriptionRequest`,
    body: element('CreatePullPointSubscription', { xmlns: services.events }, tag('InitialTerminationTime', lifetime)),
  });
  const address = textOf(created, 'Address') ?? '';
  // Some cameras know a subscription only by its reference parameters, so every request repeats them.
  const parameters = descendants(created, 'ReferenceParameters').flatMap(({ children }) => [...children]);
  const send = (action: string, xmlns: string, name: string, content: Content[], more = {}): Promise<Element> => {
    const header = [
      ...Object.entries({ Action: action, To: address }).map(([field, value]) =>
        element(field, { xmlns: namespaces.addressing }, value),
      ),
      ...parameters.map((parameter) => ({ markup: new XMLSerializer().serializeToString(parameter) })),
    ];
    return soap.send({
      url: soap.locate(address),
      action,
      header,
      body: element(name, { xmlns }, ...content),
      ...more,
    });
  };

  try {
    for (let renewedAt = performance.now(); ;) {
      const pull = send(
        `${services.events}/PullPointSubscription/PullMessagesRequest`,
        services.events,
        'PullMessages',
        [tag('Timeout', `PT${pullSeconds}S`), tag('MessageLimit', '32')],
        { waitMs: pullSeconds * 1000, signal },
      );
      for (const notification of descendants(await pull, 'NotificationMessage')) {
        const sighting = sightingIn(notification);
        if (sighting) seen(sighting);
      }
      await wait(minPullMs, undefined, { signal });
      if (performance.now() - renewedAt < renewMs) continue;
      renewedAt = performance.now();
      const renewal = [tag('TerminationTime', lifetime)];
      await send(`${manager}/RenewRequest`, namespaces.notification, 'Renew', renewal).catch(unlessLacking);
    }
  } finally {
    // If the camera is not told, the subscription expires by itself.
    send(`${manager}/UnsubscribeRequest`, namespaces.notification, 'Unsubscribe', []).catch(() => undefined);
  }
}

/** Keeps a pull-point subscription up until the signal aborts. */
export async function watchEvents(soap: Soap, seen: (sighting: Sighting) => void, signal: AbortSignal): Promise<void> {
  for (let failures = 0; !signal.aborted; failures++) {
    const began = performance.now();
    const error = await follow(soap, seen, signal).catch((caught: unknown) => caught);
    if (performance.now() - began > renewMs) failures = 0;
    await wait(retryDelayMs(error, failures), undefined, { signal }).catch(() => undefined);
  }
}
