import { open, readFile, stat } from 'node:fs/promises';
import { PMTiles, TileType } from 'pmtiles';
import { version } from '../../package.json';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';

const maxTileBytes = 2 * 1024 * 1024;
const maxIndexBytes = 16 * 1024 * 1024;
const answerMs = 10_000;

export interface TilePlace {
  z: number;
  x: number;
  y: number;
}

/** Nothing, where the map has no tile. */
export type TileReader = (place: TilePlace) => Promise<Buffer | undefined>;

const tooLarge = (): Refusal => new Refusal('too-large', 'A map tile is limited to 2 MiB.');

async function download(url: string): Promise<Buffer | undefined> {
  const options = { headers: { 'user-agent': `Vantage/${version}` }, signal: AbortSignal.timeout(answerMs) };
  // The address may hold a key, so no message repeats it.
  const response = await fetch(url, options).catch(() => {
    throw new Refusal('unavailable', 'The tile server cannot be reached.');
  });
  if (response.status === 404 || response.status === 204) return undefined;
  if (!response.ok || !response.body)
    throw new Refusal('unavailable', `The tile server answered HTTP ${response.status}.`);
  let tile = Buffer.alloc(0);
  for await (const chunk of response.body as unknown as AsyncIterable<Uint8Array>) {
    tile = Buffer.concat([tile, chunk]);
    if (tile.length > maxTileBytes) throw tooLarge();
  }
  return tile;
}

async function fromFolder(path: string): Promise<Buffer | undefined> {
  const found = await stat(path).catch(() => undefined);
  if (found && found.size > maxTileBytes) throw tooLarge();
  return found?.isFile() ? readFile(path) : undefined;
}

async function openArchive(path: string): Promise<TileReader> {
  if (!(await stat(path).catch(() => undefined))?.isFile())
    throw new Refusal('not-found', `There is no file at ${path}.`);
  const archive = new PMTiles({
    getKey: () => path,
    async getBytes(position, length) {
      if (length > maxIndexBytes) throw tooLarge();
      const file = await open(path);
      const { buffer, bytesRead } = await file
        .read(new Uint8Array(length), 0, length, position)
        .finally(() => file.close());
      return { data: buffer.buffer.slice(0, bytesRead) };
    },
  });
  const unreadable = (error: unknown): never => {
    throw new Refusal('invalid', `${path} is not a PMTiles file that can be read (${messageOf(error)}).`);
  };
  const { tileType } = await archive.getHeader().catch(unreadable);
  if (tileType === TileType.Mvt)
    throw new Refusal('invalid', 'That file holds vector tiles. Vantage shows picture tiles.');
  return async ({ z, x, y }) => {
    const tile = await archive.getZxy(z, x, y).catch(unreadable);
    return tile && Buffer.from(tile.data);
  };
}

async function readerOf(source: string): Promise<TileReader> {
  if (/\.pmtiles$/i.test(source)) return openArchive(source);
  if (/\.mbtiles$/i.test(source))
    throw new Refusal('invalid', 'Convert an MBTiles file first, with "pmtiles convert".');
  if (![/\{z\}/i, /\{x\}/i, /\{-?y\}/i].every((mark) => mark.test(source)))
    throw new Refusal('invalid', 'Give an address or a path with {z}, {x} and {y} in it, or a .pmtiles file.');
  return ({ z, x, y }) => {
    const values: Record<string, number | string> = { z, x, y, '-y': 2 ** z - 1 - y, s: 'a', r: '' };
    const filled = source.replace(/\{(-y|[zxysr])\}/gi, (_, name: string) => String(values[name.toLowerCase()]));
    return /^https?:\/\//i.test(source) ? download(filled) : fromFolder(filled);
  };
}

/** The core fetches tiles, so the page needs no network of its own. Only pictures are passed on. */
export async function openTiles(source: string): Promise<TileReader> {
  // Windows copies a path with quotation marks round it.
  const read = await readerOf(source.replace(/^"(.*)"$/, '$1'));
  return async (place) => {
    const tile = await read(place);
    if (!tile || /^(\x89PNG|\xff\xd8\xff|RIFF....WEBP|....ftypavif)/s.test(tile.toString('latin1', 0, 12))) return tile;
    throw new Refusal('invalid', 'A map tile is not a PNG, JPEG, WebP or AVIF picture.');
  };
}
