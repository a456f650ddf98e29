import { DeviceRecorder } from '../../shared/client/core/device-recorder.ts';
import type { Unit } from '../../shared/client/unit/unit.ts';
import { pictureOf } from '../../shared/evidence/recorder/sample.ts';
import { RecordedFootage } from './footage/recorded.ts';

/** In non real time, video is forwarded in clips of this length. */
const clipMs = 60_000;

/** Gives a unit storage. It records on order, and stores and forwards when it has no link or its group is not in real time. */
export function equipWithRecorder(unit: Unit, folder: string, deviceName: string): () => void {
  const { client, footage, group } = unit;
  const recorder = new DeviceRecorder(client, folder).on('notice', (text) => unit.emit('status', text));
  const { account, groups } = client.directory;
  const groupName = groups.find(({ id }) => id === group)?.name ?? group;
  const subject = { ...client.identity, name: account.name, deviceName, group, groupName, origin: 'unit' } as const;

  /** Returns its on and off switch. */
  const recording = (forwarded: boolean): ((on: boolean) => void) => {
    const preEvent = recorder.preEvent(subject, forwarded);
    let stopFilming: (() => void) | undefined;
    return (on) => {
      if (on === Boolean(stopFilming)) return;
      stopFilming?.();
      if (on) preEvent.start();
      else preEvent.stop();
      stopFilming = on
        ? footage.play({
            sendVideo: (frame, at) => preEvent.write(pictureOf(frame, at)),
            sendAudio: (data, at) => preEvent.write({ kind: 'audio', at, data }),
          }).stop
        : undefined;
    };
  };
  const onOrder = recording(false);
  const forLater = recording(true);

  const play = (part?: { id: string; from: number; fast: boolean }): void => {
    const ended = (fault?: string): void => {
      if (fault) unit.emit('status', fault);
      play();
    };
    recorder.playing = part?.id;
    unit.playOut(part && new RecordedFootage(footage.format, recorder.folder.files, part, ended));
    recorder.report();
  };

  unit.on('replayRefused', play);
  const reconsider = (): void => {
    const status = client.directory.groups.find(({ id }) => id === group);
    const inDanger = status?.emergencies.some(({ user, cancelledBy }) => user === account.id && !cancelledBy);
    const deferred = status?.rules.mode === 'non-real-time' && !inDanger;
    unit.holdBack(deferred);
    forLater(unit.wanted && (deferred || client.linkState.state === 'down' || client.isOffNetwork));
  };
  const clips = setInterval(() => {
    if (client.linkState.state === 'up') forLater(false);
    reconsider();
  }, clipMs).unref();
  client.on('changed', reconsider);
  unit.on('switched', reconsider);
  recorder.on('order', (order) =>
    order.action === 'record' ? onOrder(order.on) : play(order.action === 'play' ? order : undefined),
  );
  return () => {
    clearInterval(clips);
    client.off('changed', reconsider);
    unit.off('switched', reconsider);
    onOrder(false);
    forLater(false);
    recorder.close();
  };
}
