import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { openTiles } from '../../electron/core/map-tiles.ts';
import { test } from '../support/protocol.ts';

const png = Buffer.from('\x89PNG and so on', 'latin1');

/** A PMTiles version 3 archive whose one tile is the whole world. */
function archive(tileType: number) {
  const header = Buffer.alloc(127);
  const directory = Buffer.of(1, 0, 1, png.length, 1);
  header.write('PMTiles\x03');
  for (const [at, value] of [
    [8, 127],
    [16, directory.length],
    [56, 127 + directory.length],
    [64, png.length],
  ])
    header.writeUInt32LE(value, at);
  header.set([1, 1, tileType], 97);
  return Buffer.concat([header, directory, png]);
}

test('tiles come from a folder or a PMTiles file, and whatever is not a picture is refused', async ({ scope }) => {
  const folder = scope.folder();
  const write = (name: string, content: Buffer | string) => (
    writeFileSync(join(folder, name), content),
    join(folder, name)
  );
  const read = async (source: string, z = 0) => (await openTiles(source))({ z, x: 0, y: 0 });
  mkdirSync(join(folder, '1/0'), { recursive: true });
  write('1/0/1.png', png);
  expect(await read(`"${folder}/{Z}/{x}/{-y}.png"`, 1)).toEqual(png);
  expect(await read(`${folder}/{z}/{x}/{y}.png`, 1)).toBeUndefined();
  expect(await read(write('Town.PMTiles', archive(2)))).toEqual(png);
  expect(await read(join(folder, 'Town.PMTiles'), 3)).toBeUndefined();

  write('000', 'a secret');
  await expect(read(`${folder}/{z}{x}{y}`)).rejects.toThrow('not a PNG, JPEG, WebP or AVIF picture');
  await expect(read(write('vector.pmtiles', archive(1)))).rejects.toThrow('holds vector tiles');
  await expect(read(write('empty.pmtiles', ''))).rejects.toThrow('not a PMTiles file');
  await expect(read('town.mbtiles')).rejects.toThrow('Convert an MBTiles file first');
  await expect(read('http://127.0.0.1:1/{z}/{x}/{y}?key=secret')).rejects.toThrow(
    /^The tile server cannot be reached.$/,
  );
});
