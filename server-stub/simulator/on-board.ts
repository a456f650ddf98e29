import { DeviceRecorder } from '../../shared/client/device-recorder.ts';
import { pictureOf } from '../../shared/recording/sample.ts';
import { RecordedFootage } from './footage/recorded.ts';
import type { Unit } from './unit.ts';

/** Gives a unit storage of its own. It records on order, and by itself whenever it has no link to transmit over. */
export function equipWithRecorder(unit: Unit, folder: string, deviceName: string): () => void {
  const { client, footage, group } = unit;
  const recorder = new DeviceRecorder(client, folder).on('notice', (text) => unit.emit('status', text));
  const { account, groups } = client.directory;
  const groupName = groups.find(({ id }) => id === group)?.name ?? group;
  const subject = { ...client.identity, name: account.name, deviceName, group, groupName, origin: 'unit' } as const;

  /** Returns its on and off switch. */
  const recording = (forwarded: boolean): ((on: boolean) => void) => {
    const standby = recorder.standby(subject, forwarded);
    let stopFilming: (() => void) | undefined;
    return (on) => {
      if (on === Boolean(stopFilming)) return;
      stopFilming?.();
      if (on) standby.start();
      else standby.stop();
      stopFilming = on
        ? footage.play({
            sendVideo: (frame, at) => standby.write(pictureOf(frame, at)),
            sendAudio: (data, at) => standby.write({ kind: 'audio', at, data }),
          }).stop
        : undefined;
    };
  };
  const [onOrder, outOfCoverage] = [recording(false), recording(true)];

  const play = (part?: { id: string; from: number; fast: boolean }): void => {
    const ended = (fault?: string): void => {
      if (fault) unit.emit('status', fault);
      play();
    };
    recorder.playing = part?.id;
    unit.playOut(part && new RecordedFootage(footage.format, recorder.vault, part, ended));
    recorder.report();
  };

  unit.on('replayRefused', play);
  client.on('changed', () => outOfCoverage(unit.wanted && client.linkState.state === 'down'));
  recorder.on('order', (order) =>
    order.action === 'record' ? onOrder(order.on) : play(order.action === 'play' ? order : undefined),
  );
  return () => {
    onOrder(false);
    outOfCoverage(false);
    recorder.close();
  };
}
