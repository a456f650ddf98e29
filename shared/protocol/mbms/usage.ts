import { z } from 'zod';
import { Tmgi } from '../../contract/broadcast.ts';
import { validate } from '../../contract/refusal.ts';
import { descendants, element, parseXml, textOf, xmlDocument, type Markup } from '../sip/xml.ts';

const root = 'mcvideo-mbms-usage-info';
const Count = z.coerce.number<string | undefined>().int().min(0).max(255);

/** One without service areas withdraws its TMGI. `gpms` is the m-line on which Map messages come. */
const Announcement = z.object({
  tmgi: Tmgi,
  qci: Count.optional(),
  areas: z.array(z.string()),
  gpms: Count.optional(),
});
export type Announcement = z.output<typeof Announcement>;

const Listening = z.object({ status: z.enum(['listening', 'not-listening']), tmgis: z.array(Tmgi).min(1).max(32) });
export type Listening = z.output<typeof Listening>;

const leaf = (name: string, value?: string | number): Markup | undefined =>
  value === undefined ? undefined : element(name, {}, String(value));

function usageInfo(children: Markup[]): string {
  return xmlDocument(element(root, { xmlns: 'urn:3gpp:ns:mcvideoMbmsUsage:1.0' }, ...children, leaf('version', 1)));
}

/** TS 24.281 16.2.2, annex F.2 */
export function writeAnnouncements(announcements: Announcement[]): string {
  return usageInfo(
    announcements.map(({ tmgi, qci, areas, gpms }) => {
      const where = element('mbms-service-areas', {}, ...areas.map((area) => leaf('mbms-service-area-id', area)));
      return element(
        'announcement',
        {},
        leaf('TMGI', tmgi),
        leaf('QCI', qci),
        areas.length > 0 ? where : undefined,
        leaf('GPMS', gpms),
      );
    }),
  );
}

export function readAnnouncements(xml: string): Announcement[] {
  const found = descendants(parseXml(xml, root), 'announcement').map((node) => ({
    tmgi: textOf(node, 'TMGI'),
    qci: textOf(node, 'QCI'),
    areas: descendants(node, 'mbms-service-area-id').map(({ textContent }) => textContent?.trim()),
    gpms: textOf(node, 'GPMS'),
  }));
  return validate(z.array(Announcement).max(32), found, 'The bearer announcement');
}

/** TS 24.281 16.3.3 */
export function writeListening({ status, tmgis }: Listening): string {
  const name = 'mbms-listening-status';
  return usageInfo([
    element(name, {}, leaf(name, status), leaf('general-purpose', 'true'), ...tmgis.map((tmgi) => leaf('TMGI', tmgi))),
  ]);
}

export function readListening(xml: string): Listening {
  const [report] = descendants(parseXml(xml, root), 'mbms-listening-status');
  const tmgis = report && descendants(report, 'TMGI').map(({ textContent }) => textContent?.trim());
  return validate(
    Listening,
    { status: report && textOf(report, 'mbms-listening-status'), tmgis },
    'The listening report',
  );
}
