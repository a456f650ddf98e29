import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';

const contentTypes: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

const securityHeaders = {
  'content-security-policy': [
    "default-src 'none'",
    ...['script', 'style', 'font', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
    ...['base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-cache',
};

export interface StaticFile {
  status: 200 | 404;
  headers: Record<string, string>;
  body?: Buffer<ArrayBuffer>;
}

/** A built page's file. The pattern admits only what the bundler writes, so no path can leave `root`. */
export async function staticFile(root: string, pathname: string): Promise<StaticFile> {
  const type = /^\/(assets\/)?\w[\w.-]*$/.test(pathname) && contentTypes[extname(pathname)];
  const body = type && (await readFile(join(root, pathname)).catch(() => undefined));
  if (!body) return { status: 404, headers: securityHeaders };
  return { status: 200, headers: { ...securityHeaders, 'content-type': type }, body };
}
