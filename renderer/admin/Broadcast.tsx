import { RadioTower } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Summary } from '../../shared/contract/administration.ts';
import {
  describeChannel,
  fecSchemeNames,
  maxBearers,
  type BroadcastPolicy,
  type FecScheme,
} from '../../shared/contract/broadcast.ts';
import { Editor } from '../pages/Editor.tsx';
import { Page } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { usePolled } from '../state/use-polled.ts';
import { ChannelChoice } from '../ui/ChannelChoice.tsx';
import { Button, Switch } from '../ui/controls.tsx';
import { binder, Check, NumberField, Select } from '../ui/inputs.tsx';
import { Badge, Callout, Empty, Table } from '../ui/surfaces.tsx';
import { change } from './store.ts';

const spellKbps = (kbps: number): string => `${Math.round(kbps).toLocaleString('en')} kbit/s`.replace('-', '−');

function Settings({
  initial,
  save,
  onClose,
}: {
  initial: BroadcastPolicy;
  save(draft: BroadcastPolicy): Promise<unknown>;
  onClose(): void;
}): ReactNode {
  const [draft, setDraft] = useState(initial);
  const bind = binder(draft, setDraft);
  return (
    <Editor title="Broadcast settings" wide save={() => save(draft)} onClose={onClose}>
      <div className="columns">
        <div className="stack">
          <h3 className="form-heading">Bearers</h3>
          <NumberField label="Viewers needed" min={1} {...bind('minAudience')} />
          <div className="columns">
            <NumberField label="Pre-established" max={maxBearers} {...bind('standingBearers')} />
            <NumberField label="Dynamic, at most" max={maxBearers} {...bind('dynamicBearers')} />
          </div>
          <div className="columns">
            <NumberField label="Streams on each (kbit/s)" min={100} {...bind('bearerKbps')} />
            <NumberField label="QCI" min={1} max={255} {...bind('qci')} />
          </div>
          <ChannelChoice label="Simulated radio channel, for trials" {...bind('channel')} />
          <Check label="Sound travels in the video’s stream" {...bind('unified')} />
        </div>
        <div className="stack">
          <h3 className="form-heading">Repair</h3>
          <Select<FecScheme | ''>
            label="Error correction"
            options={{ ...fecSchemeNames, '': 'None' }}
            value={draft.fec ?? ''}
            onChange={(fec) => setDraft({ ...draft, fec: fec || null })}
          />
          <Select
            label="Applied by"
            options={{ server: 'The server', 'bm-sc': 'The BM-SC' }}
            disabled={!draft.fec}
            {...bind('fecBy')}
          />
          <NumberField
            label="Latency that it may add (ms)"
            min={80}
            max={2000}
            disabled={!draft.fec}
            {...bind('latencyMs')}
          />
          <NumberField
            label="Tolerated loss after repair (%)"
            max={100}
            step="any"
            hint="A device that loses more goes back to unicast."
            {...bind('maxLossPercent')}
          />
        </div>
      </div>
    </Editor>
  );
}

export function Broadcast({ policy }: Summary): ReactNode {
  const { value: status, problem } = usePolled(() => ask('getBroadcast', {}));
  const [editing, setEditing] = useState(false);
  const { broadcast } = policy;
  const save = (changed: BroadcastPolicy): Promise<unknown> => ask('savePolicy', { ...policy, broadcast: changed });
  const bearers = status?.bearers ?? [];
  const saved = bearers.flatMap(({ groups }) => groups).reduce((sum, { savedKbps }) => sum + savedKbps, 0);
  const tools = (
    <>
      {broadcast.enabled && (
        <output className="figure" aria-label="Bandwidth saved">
          {saved < 0 ? `${spellKbps(-saved)} more than unicast` : `Saving ${spellKbps(saved)}`}
        </output>
      )}
      <Switch
        label="Broadcast"
        on={broadcast.enabled}
        onChange={(enabled) => change(save({ ...broadcast, enabled }))}
      />
      <Button onClick={() => setEditing(true)}>Settings</Button>
    </>
  );
  return (
    <Page
      title="Broadcast"
      about={`One copy of a stream serves its group, once ${broadcast.minAudience} or more who watch it can hear a bearer.`}
      tools={tools}
    >
      {(problem ?? status?.fault) && (
        <Callout tone="danger">{problem ?? `Nothing is being broadcast: ${status?.fault}`}</Callout>
      )}
      {broadcast.enabled && broadcast.channel && (
        <Callout tone="warning">The bearers simulate {describeChannel(broadcast.channel)}.</Callout>
      )}
      {bearers.length === 0 ? (
        <Empty icon={RadioTower} title={broadcast.enabled ? 'No bearer is needed now' : 'Broadcast is off'}>
          Every viewer gets a copy of their own.
        </Empty>
      ) : (
        <div className="scroll">
          <Table
            columns={[
              'TMGI',
              'Address',
              'Listening',
              'Group',
              'Streams',
              'Receivers',
              'Loss',
              'Code rate',
              'Sent',
              'Saved',
            ]}
          >
            {bearers.flatMap(({ tmgi, address, standing, listeners, groups }) =>
              (groups.length > 0 ? groups : [undefined]).map((group, index) => (
                <tr key={`${tmgi} ${index}`}>
                  <td>
                    {tmgi} <Badge tone="neutral">{standing ? 'Pre-established' : 'Dynamic'}</Badge>
                  </td>
                  <td>{address}</td>
                  <td>{listeners}</td>
                  {group ? (
                    [
                      group.name,
                      group.streams,
                      group.receivers,
                      `${(group.loss * 100).toFixed(1)}%`,
                      group.codeRate.toFixed(2),
                      spellKbps(group.kbps),
                      spellKbps(group.savedKbps),
                    ].map((cell, column) => <td key={column}>{cell}</td>)
                  ) : (
                    <td className="faint" colSpan={7}>
                      None
                    </td>
                  )}
                </tr>
              )),
            )}
          </Table>
        </div>
      )}
      {editing && <Settings initial={broadcast} save={save} onClose={() => setEditing(false)} />}
    </Page>
  );
}
