import type { ReactNode } from 'react';
import { channels, describeChannel, type Channel } from '../../shared/contract/broadcast.ts';
import { Select } from './inputs.tsx';

const options = { '': 'No loss', ...Object.fromEntries(channels.map(describeChannel).map((name) => [name, name])) };

export function ChannelChoice({
  label,
  value,
  onChange,
}: {
  label: string;
  value?: Channel | null;
  onChange(value: Channel | null): void;
}): ReactNode {
  const choose = (name: string): void =>
    onChange(channels.find((channel) => describeChannel(channel) === name) ?? null);
  return (
    <Select<string> label={label} options={options} value={value ? describeChannel(value) : ''} onChange={choose} />
  );
}
