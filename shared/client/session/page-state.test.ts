import { expect, test } from 'vitest';
import { PageState } from './page-state.ts';

const [police, fire] = [{ id: 'police' }, { id: 'fire' }];
const change = (...groups) => ({ type: 'state', change: { groups, alerting: 'off' } });

test('a page that asks for it is sent only the groups that changed, and all of them when the list does', () => {
  const state = new PageState();
  state.begin({ groups: [police, fire] }, true);
  const busy = { ...fire, name: 'Busy' };
  expect(state.narrow(change(police, busy))).toEqual([
    { type: 'groups', changed: [busy] },
    { type: 'state', change: { alerting: 'off' } },
  ]);
  expect(state.narrow(change(busy, police))).toEqual([change(busy, police)]);
});

test('any other page is sent them whole', () => {
  const state = new PageState();
  state.begin({ groups: [police, fire] }, false);
  expect(state.narrow(change(police, { ...fire }))).toEqual([change(police, fire)]);
});
