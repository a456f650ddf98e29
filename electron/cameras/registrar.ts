import type { ApiClient } from '../../shared/client/core/api-client.ts';
import { serverUrl } from '../../shared/client/core/pinned-tls.ts';
import { CameraAccess, maxCameras, type CameraDraft, type TestReport } from '../../shared/contract/cameras.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import type { VideoFormat } from '../../shared/contract/video.ts';
import type { Camera, CameraList } from './camera-list.ts';
import { testCamera } from './connection-test.ts';
import { withLoginApart, withoutSecrets } from './driver/address.ts';
import { driverNamed } from './drivers.ts';

/** Two entries for one camera are told by this, however its address was spelled. */
export function placeOf({ driver, address, station }: Pick<CameraAccess, 'driver' | 'address' | 'station'>): string {
  const plain = address
    .toLowerCase()
    .replace(/^\w+:\/\/|\/onvif\/device_service$|\/$/g, '')
    .replace(/:(80|554)(?=\/|$)/, '');
  return `${driver} ${plain} ${station}`;
}

/** Adds, changes and removes cameras: in the gateway's list, and on the server with the rights of whoever is signed in. */
export class Registrar {
  constructor(
    private readonly list: CameraList,
    private readonly api: ApiClient,
  ) {}

  /** This server's. */
  get cameras(): Camera[] {
    return this.list.cameras.filter(({ fingerprint }) => fingerprint === this.api.fingerprint);
  }

  private twinOf({ id, ...access }: CameraDraft): Camera | undefined {
    return this.cameras.find(
      (camera) => camera.id !== id && placeOf(camera.access) === placeOf(withLoginApart(access)),
    );
  }

  async test(draft: CameraDraft): Promise<{ report: TestReport; format?: VideoFormat }> {
    const access = this.accessFor(draft);
    return testCamera(await driverNamed(access.driver, this.list.drivers), access);
  }

  /** How a camera is reached is saved only once it has given a picture. */
  async save(draft: CameraDraft): Promise<TestReport> {
    const { id, name, group, always, tags, placement } = draft;
    const before = id ? this.existing(id) : undefined;
    const access = this.accessFor(draft);
    const unchanged = JSON.stringify(before?.access) === JSON.stringify(access);
    this.expectCanSave(draft);
    const { report, format } = unchanged ? { report: { passed: [] }, format: before?.format } : await this.test(draft);
    if (!format) return report;
    this.expectCanSave(draft);

    if (before) await this.api.call('changeCamera', { user: before.id, name, group });
    const { user, password } = before
      ? { user: before.id, password: before.accountPassword }
      : await this.api.call('enrolCamera', { name, group });
    const account = {
      id: user,
      accountPassword: password,
      server: serverUrl(this.api.server),
      fingerprint: this.api.fingerprint,
    };
    try {
      this.list.save({ ...account, name, group, always, access, format, presetNames: before?.presetNames ?? {} });
    } catch (error) {
      if (!before) await this.api.call('withdrawCamera', { user });
      throw error;
    }
    if (tags !== undefined || placement !== undefined) await this.api.call('amendUnit', { user, tags, placement });
    return report;
  }

  /** Adds a camera or, if one has its name, changes only how that is reached. */
  async renew(draft: CameraDraft): Promise<void> {
    const {
      id,
      group = draft.group,
      always = draft.always,
    } = this.cameras.find(({ name }) => name === draft.name) ?? {};
    const { failed } = await this.save(
      id ? { ...draft, id, group, always, tags: undefined, placement: undefined } : draft,
    );
    if (failed) throw new Refusal('unavailable', failed.detail);
  }

  async remove(id: string): Promise<void> {
    await this.api.call('withdrawCamera', { user: this.existing(id).id });
    this.list.remove(id);
  }

  /** A server that has moved is still known by its certificate. */
  followServer(): void {
    const server = serverUrl(this.api.server);
    const moved = this.cameras.filter((camera) => camera.server !== server);
    if (moved.length > 0) this.list.save(...moved.map((camera) => ({ ...camera, server })));
  }

  private existing(id: string): Camera {
    const camera = this.cameras.find((each) => each.id === id);
    if (!camera) throw new Refusal('not-found', `This gateway has no camera "${id}".`);
    return camera;
  }

  private expectCanSave(draft: CameraDraft): void {
    const twin = this.twinOf(draft);
    if (twin) throw new Refusal('conflict', `That camera is here already, as ${twin.name}.`);
    if (!draft.id && this.list.cameras.length >= maxCameras)
      throw new Refusal('conflict', `A gateway is limited to ${maxCameras} cameras.`);
  }

  /** What the form could not show stays as stored. A stored password is never sent to a new address. */
  private accessFor(typed: CameraDraft): CameraAccess {
    const draft = withLoginApart(typed);
    const stored = draft.id ? this.existing(draft.id).access : undefined;
    const kept = (field: 'address' | 'stream'): string =>
      stored && draft[field] === withoutSecrets(stored[field]) ? stored[field] : draft[field];
    const address = kept('address');
    const stream = kept('stream');
    if (draft.password === undefined && stored?.password && (address !== stored.address || stream !== stored.stream))
      throw new Refusal('invalid', 'The address has changed, so type the camera’s password again.');
    return CameraAccess.parse({ ...draft, address, stream, password: draft.password ?? stored?.password });
  }
}
