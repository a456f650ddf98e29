import { contextBridge, ipcRenderer } from 'electron';
import { bridgeCommands, ipcChannel, type Bridge, type BridgeEvent } from '../../shared/contract/bridge.ts';

const bridge: Bridge = {
  commands: bridgeCommands((name, input) => ipcRenderer.invoke(ipcChannel.command(name), input)),
  // The listener is not given Electron's own event, which would hand the page `ipcRenderer`.
  listen: (listener) => {
    ipcRenderer.on(ipcChannel.event, (_, event: BridgeEvent) => listener(event));
  },
};

contextBridge.exposeInMainWorld('vantage', bridge);
