import { descendants, element, parseXml, xmlDocument } from './xml.ts';

/** Whom a private call is for (RFC 5366). */
export function writeResourceList(uris: string[]): string {
  const entries = uris.map((uri) => element('entry', { uri }));
  return xmlDocument(
    element('resource-lists', { xmlns: 'urn:ietf:params:xml:ns:resource-lists' }, element('list', {}, ...entries)),
  );
}

export function readResourceList(xml: string): string[] {
  return descendants(parseXml(xml, 'resource-lists'), 'entry').map((entry) => entry.getAttribute('uri') ?? '');
}
