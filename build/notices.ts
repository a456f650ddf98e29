import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const rule = `\n\n${'='.repeat(80)}\n\n`;

/** The folder of the npm package that a bundled file comes from. */
const packageOf = (file: string): string | undefined =>
  /^\0?(.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+)/.exec(file)?.[1];

function noticeOf(folder: string): string {
  const { name, version, license = 'see its text' } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[sc]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

/** The licence of each package of which any of `files` is part. */
export function noticesFor(files: Iterable<string>): string {
  const folders = new Set([...files].flatMap((file) => packageOf(file) ?? []));
  return withNotices('Vantage contains these packages.', ...new Set([...folders].map(noticeOf).sort()));
}

export function withNotices(notices: string, ...more: string[]): string {
  return `${[notices.trimEnd(), ...more].join(rule)}\n`;
}
