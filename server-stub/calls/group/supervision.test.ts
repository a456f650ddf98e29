import { expect, test, vi } from 'vitest';
import { GroupRules } from '../../../shared/contract/policy.ts';
import { sampleDirectory } from '../../adapters/database/sample-directory.ts';
import { sampleGate } from '../../audit/sample-gate.ts';
import { Supervision } from './supervision.ts';

test('only a dispatcher forces a stream on the group, and a mode that it does not allow changes nothing', () => {
  const store = sampleDirectory();
  const stream = { key: 'police/alice/radio', designation: {} };
  const rules = GroupRules.parse({ allowedModes: ['non-urgent'], mode: 'non-urgent' });
  const call = { control: { rules, streams: new Map([[0, stream]]) }, enforce: vi.fn() };
  const supervision = new Supervision({ store, gate: sampleGate(store) } as never, { in: () => call } as never);
  const designate = (user: string, designation: object) => () =>
    supervision.designate({ user, device: '' }, { group: 'police', user: 'alice', device: 'radio', ...designation });

  expect(designate('alice', { forced: true })).toThrow('may not');
  expect(designate('dana', { forced: true, mode: 'urgent' })).toThrow('does not allow');
  expect([stream.designation, call.enforce.mock.calls]).toEqual([{}, []]);
  designate('dana', { forced: true })();
  expect([stream.designation, call.enforce.mock.calls]).toEqual([{ forced: true }, [[]]]);
});
