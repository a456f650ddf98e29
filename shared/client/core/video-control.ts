import { EventEmitter } from 'node:events';
import type { DeviceCommand, SettingsChange } from '../../contract/device.ts';
import { Refusal } from '../../contract/refusal.ts';
import type { VideoSettings } from '../../contract/video.ts';

/** Whose word sets this device's video: its user's, or a dispatcher's, who then shuts the user out (R-5.1.2.1.2-003). */
export class VideoControl extends EventEmitter<{ changed: [] }> {
  controlledBy?: string;
  /** What an encoder is doing now, once there has been one. */
  current?: VideoSettings;
  private local: SettingsChange = {};
  private remote: SettingsChange = {};

  constructor() {
    super();
    // Each transmission listens.
    this.setMaxListeners(0);
  }

  get chosen(): SettingsChange {
    return { ...this.local, ...this.remote };
  }

  choose(change: SettingsChange): void {
    if (this.controlledBy)
      throw new Refusal('forbidden', `${this.controlledBy} is controlling this device’s video settings.`);
    this.local = change;
    this.emit('changed');
  }

  obey(command: Extract<DeviceCommand, { type: 'settings' | 'release' }>): void {
    this.controlledBy = command.type === 'settings' ? command.by : undefined;
    this.remote = command.type === 'settings' ? { ...this.remote, ...command.change } : {};
    this.emit('changed');
  }
}
