// The adapter on a socket, with a session for each client.
import { type Listener, listenOn } from "../base/listening.js";
import { Adapter, socketChannel } from "./adapter.js";

/** Closing it ends every session. */
export async function listen(
  text: string,
  options: { allowsRemote: boolean; startUpFile?: string },
): Promise<Omit<Listener, "close"> & { close(): Promise<void> }> {
  const adapters = new Set<Adapter>();
  const listener = await listenOn(text, options.allowsRemote, (socket) => {
    const adapter = new Adapter(socketChannel(socket), options);
    adapters.add(adapter);
    void adapter.ended.then(() => adapters.delete(adapter));
  });
  const close = async (): Promise<void> => {
    listener.close();
    for (const adapter of adapters) adapter.close();
    await Promise.all([...adapters].map(({ ended }) => ended));
  };
  return { ...listener, close };
}
