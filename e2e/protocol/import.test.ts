import { expect } from 'vitest';
import { ApiClient } from '../../shared/client/core/api-client.ts';
import { test } from '../support/protocol.ts';

const base64 = (text: string) => Buffer.from(text).toString('base64');

test('one bad row imports nothing, and every bad row is named', async ({ site }) => {
  const { api } = await site.client('ada');
  const csv =
    'id,name,role,groups\nok,OK,camera,police\nx y,X,camera\nz,Z,chief\nOK,Again,camera\nw,W,camera,navy\nv,V\n';
  const { applied, rows } = await api.call('importCsv', { kind: 'users', base64: base64(csv), apply: true });
  expect(rows.map(({ line, detail }) => `${line} ${detail}`)).toEqual([
    '2 OK · Camera · police',
    expect.stringMatching(/^3 The ID "x y" is not valid/),
    expect.stringMatching(/^4 There is no role "chief". Use one of: dispatcher/),
    '5 Line 2 has the same ID.',
    '6 There is no group "navy". Use one of: fire, police.',
    '7 A new user needs a role.',
  ]);
  expect([applied, rows[0].password, site.store.users.find('ok')]).toEqual([false, undefined, undefined]);
});

test('a preview changes nothing; an import adds and changes, and its passwords work', async ({ site }) => {
  const { api } = await site.client('ada');
  await api.call('importCsv', {
    kind: 'groups',
    base64: base64('Group;Name;Max transmitters;Mode\nair;Air support;2,0;Non-urgent real time'),
    apply: true,
  });
  expect(site.store.groups.find('air')?.rules).toMatchObject({ maxTransmitters: 2, mode: 'non-urgent' });

  const request = {
    kind: 'users',
    base64: base64(
      'User ID,Name,Role,Groups\nZoe,Zoë,Field User,"Air support, FIRE"\nbob,,,police fire\nalice,Alice,,',
    ),
  } as const;
  expect((await api.call('importCsv', request)).rows.map(({ effect }) => effect)).toEqual(['add', 'change', 'none']);
  expect(site.store.users.find('zoe')).toBeUndefined();
  const { rows } = await api.call('importCsv', { ...request, apply: true });
  expect(['zoe', 'bob'].map((id) => site.store.groups.idsOf(id))).toEqual([
    ['air', 'fire'],
    ['fire', 'police'],
  ]);
  const signIn = { user: 'zoe', password: rows[0].password!, device: { id: 'd', name: 'D' } };
  expect(await new ApiClient(site.address, api.fingerprint).call('signIn', signIn)).toHaveProperty('token');
});

test('a number that could be one or a thousand is refused', async ({ site }) => {
  const { rows } = await (
    await site.client('ada')
  ).api.call('importCsv', { kind: 'groups', base64: base64('id;time limit\nair;1.000') });
  expect(rows[0].detail).toBe('The time limit is "1.000". Write a whole number without separators, or "none".');
});

test('an import that fails at its end leaves none of its rows', async ({ site }) => {
  const request = { kind: 'users', base64: base64('id,role\nnew,camera\nada,camera'), apply: true } as const;
  await expect((await site.client('ada')).api.call('importCsv', request)).rejects.toThrow('nobody who can administer');
  expect(site.store.users.find('new')).toBeUndefined();
});
