import { join } from 'node:path';
import { expect } from 'vitest';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { RouteName } from '../../shared/contract/api.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { noon, record, subjectOf } from '../support/evidence.ts';
import { serverCommand } from '../support/programs.ts';
import { test } from '../support/protocol.ts';

// Nothing succeeds at something other than what was asked.

const csv = (text: string) => Buffer.from(text).toString('base64');
const nothing = crypto.randomUUID();

test('a route refuses what it could not do as asked, and names the cause', async ({ site }) => {
  const id = await record(site.server.service.archive, subjectOf('Alice'), { seconds: 2 });
  site.setProfile('dispatcher', { rights: [...site.store.policies.profile('dispatcher')!.rights, 'watch-lists'] });
  const [eve, dana, ada] = await Promise.all(['eve', 'dana', 'ada'].map((user) => site.client(user)));
  const { policy } = await ada.api.call('getOverview', {});
  const offNetwork = (change: object) => ({ ...policy, offNetwork: { ...policy.offNetwork, ...change } });
  const cases: [McVideoClient, RouteName, object, string][] = [
    [eve, 'annotateRecording', { id, at: 0, text: 'In 1970' }, 'outside the recording'],
    [eve, 'annotateRecording', { id, at: noon + 60_000, text: 'Later' }, 'outside the recording'],
    [eve, 'annotateRecording', { id, at: null, text: 'No time' }, 'at: expected a time'],
    [eve, 'searchRecordings', { from: '' }, 'from: expected a time'],
    [eve, 'searchRecordings', { from: 2, to: 1 }, 'ends before it starts'],
    [eve, 'searchRecordings', { group: 'polce' }, 'There is no group "polce"'],
    [dana, 'searchRecordings', { group: 'polce' }, 'There is no group "polce"'],
    [eve, 'amendRecording', { id }, 'nothing to change'],
    [eve, 'listAudit', { from: 2, to: 1 }, 'ends before it starts'],
    [eve, 'exportAudit', { from: 2, to: 1 }, 'ends before it starts'],
    [dana, 'removeTrigger', { id: nothing }, 'no such trigger'],
    [dana, 'removeWatchList', { id: nothing }, 'no such list'],
    [dana, 'amendUnit', { user: 'cam', onlyFor: ['dana', 'dnaa'] }, 'There is no user "dnaa"'],
    [dana, 'savePushSettings', { list: 'block', blocked: ['bbo'] }, 'There is no user "bbo"'],
    [ada, 'savePolicy', offNetwork({ groups: ['polce'] }), 'There is no group "polce"'],
    [
      ada,
      'savePolicy',
      offNetwork({ callers: [{ user: 'bob', callees: ['alcie'], maxCallSeconds: null }] }),
      'There is no user "alcie"',
    ],
  ];
  const outcomes = [];
  for (const [{ api }, route, input] of cases)
    outcomes.push(await api.call(route, input).then(() => `${route} succeeded`, messageOf));
  expect(outcomes).toEqual(cases.map(([, , , cause]) => expect.stringContaining(cause)));
  await eve.api.call('annotateRecording', { id, at: noon + 1900, text: 'The last frame' });
});

test('a request that says one thing twice, in two ways, is refused', async ({ site }) => {
  const { api } = await site.client('ada');
  const send = (method: string, path: string, body?: object) =>
    api['send'](method, `/api/v1${path}`, JSON.stringify(body));
  await expect(send('GET', '/audit?user=dana&user=eve')).rejects.toThrow('"user" is given twice');
  await expect(send('PUT', '/groups/police', { id: 'fire', name: 'Renamed' })).rejects.toThrow('"id" is given twice');
  await expect(send('POST', '/imports?apply=true', { kind: 'groups', base64: csv('id\nair') })).rejects.toThrow(
    'in its body',
  );
  (await send('PUT', '/groups/police', { id: 'Police', name: 'Renamed' })).resume();
});

test('a command refuses what it could not do as asked, and names the cause', async ({ site, scope }) => {
  const { folder } = site.installation;
  await record(site.server.service.archive, subjectOf('Alice'), { seconds: 2 });
  const [kept, out] = ['kept.json', 'out'].map((name) => join(scope.folder(), name));
  const range = ['--from=2026-03-01 12:00 GMT', '--to=2026-03-01 13:00:01+01', '--reason=Court'];
  const cases: [string[], string][] = [
    [['recordings', '--group=polce'], 'There is no group "polce"'],
    [['export', out, ...range, '--still=2026-03-01T12:00:01.5Z'], 'outside the range'],
    [['verify-audit', `--checkpoint=${kept}`], '--first-checkpoint'],
    [['group', 'remove-member', 'fire', 'alice'], 'not a member'],
  ];
  const outcomes = await Promise.all(cases.map(([words]) => serverCommand(scope, folder, ...words)));
  expect(outcomes).toMatchObject(
    cases.map(([, cause]) => ({ code: 1, stdout: '', stderr: expect.stringContaining(cause) })),
  );
  expect(await serverCommand(scope, folder, 'recordings', '--unit=nobody')).toEqual({
    code: 0,
    stdout: '',
    stderr: 'No recording matches.\n',
  });
});

test('a preview refuses what applying would, and no row of a file goes unmentioned', async ({ site }) => {
  const { api } = await site.client('ada');
  const preview = (text: string) => api.call('importCsv', { kind: 'users', base64: csv(text) });
  expect((await preview('id,role\r\nnew,camera\r\nada,dispatcher\r\n')).rows).toMatchObject([
    { effect: 'add' },
    { line: 3, effect: 'error', detail: expect.stringContaining('nobody who can administer') },
  ]);
  expect((await preview('id,role\nada,dispatcher\nnew,administrator')).rows.map(({ effect }) => effect)).toEqual([
    'change',
    'add',
  ]);
  expect(await preview('id,name,role\n#old,Old,camera\ntotal,Total Security,field user\nTotal,2')).toMatchObject({
    rows: [{ id: 'total', effect: 'add' }],
    skippedLines: [2, 4],
  });
  expect((await preview('id,name,role\ntotal,Total Security,field user')).rows).toMatchObject([{ id: 'total' }]);
  expect(site.store.users.record('ada')?.role).toBe('administrator');
});
