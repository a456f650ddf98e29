import { join } from 'node:path';
import type { Configuration } from 'electron-builder';
import type { Staged } from './app-stage.ts';
import { root } from './steps.ts';

const entitlements = join(root, 'build', 'entitlements.plist');

/** For the system that this runs on: the worker, ffmpeg and Node that go in are this system's. */
export function appConfig({ app, resources, icon }: Staged, inspectable: boolean): Configuration {
  return {
    appId: 'org.vantage.console',
    directories: { app, output: join(root, 'release') },
    icon,
    files: ['dist', '!node_modules'],
    extraResources: [{ from: resources, to: '.' }],
    // False tells electron-builder that there are no node_modules to collect.
    beforeBuild: async () => false,
    electronFuses: {
      runAsNode: false,
      enableNodeOptionsEnvironmentVariable: false,
      // Playwright drives the app through the inspector.
      enableNodeCliInspectArguments: inspectable,
      enableCookieEncryption: true,
      onlyLoadAppFromAsar: true,
      enableEmbeddedAsarIntegrityValidation: true,
      // Changing fuses breaks the signature without which Apple silicon starts nothing.
      resetAdHocDarwinSignature: true,
    },
    linux: { category: 'Video', target: ['AppImage', 'tar.gz'] },
    win: { target: ['nsis', 'zip'] },
    nsis: { oneClick: false, allowToChangeInstallationDirectory: true },
    mac: {
      category: 'public.app-category.video',
      target: ['dmg', 'zip'],
      hardenedRuntime: true,
      entitlements,
      entitlementsInherit: entitlements,
      extendInfo: {
        NSCameraUsageDescription: 'To transmit your picture and to take part in video calls.',
        NSMicrophoneUsageDescription: 'To send sound with your picture and in calls.',
        NSLocalNetworkUsageDescription: 'To reach the server, cameras and nearby units.',
      },
    },
  };
}
