import { z } from 'zod';
import type { Location } from '../../contract/emergency.ts';
import { validate } from '../../contract/refusal.ts';
import { element, parseXml, textOf, xmlDocument, type Markup } from './xml.ts';

const half = 2 ** 23;
const ThreeBytes = z
  .string()
  .regex(/^\d+$/)
  .transform(Number)
  .pipe(z.number().max(2 * half - 1));
const Coded = z.object({ latitude: ThreeBytes, longitude: ThreeBytes });

/** A location report (TS 24.281 annex F.3), coded as in TS 23.032 6.1. */
export function writeLocation(
  { latitude, longitude }: Location,
  type: 'Emergency' | 'NonEmergency' = 'Emergency',
): string {
  const coordinate = (name: string, coded: number): Markup =>
    element(name, { type: 'Normal' }, element('threebytes', {}, String(coded)));
  const position = element(
    'CurrentCoordinate',
    {},
    coordinate('longitude', Math.floor((longitude / 180) * half) & 0xff_ffff),
    coordinate(
      'latitude',
      Math.min(half - 1, Math.floor((Math.abs(latitude) / 90) * half)) + (latitude < 0 ? half : 0),
    ),
  );
  const report = element('Report', { ReportType: type }, element('CurrentLocation', {}, position));
  return xmlDocument(element('location-info', { xmlns: 'urn:3gpp:ns:mcvideoLocationInfo:1.0' }, report));
}

export function readLocation(xml: string): Location {
  const root = parseXml(xml, 'location-info');
  const { latitude, longitude } = validate(
    Coded,
    { latitude: textOf(root, 'latitude'), longitude: textOf(root, 'longitude') },
    'The location',
  );
  // A code stands for a range of about a metre; its middle is the best guess.
  return {
    latitude: (((latitude % half) + 0.5) / half) * (latitude >= half ? -90 : 90),
    longitude: ((((longitude << 8) >> 8) + 0.5) / half) * 180,
  };
}
