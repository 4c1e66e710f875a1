import type { Link } from '../define.js';
import type { Context, Receiver } from './context.js';
import { ContinuousReceiver } from './continuous.js';
import { PacketReceiver } from './packets.js';

export const receiverOf = (link: Link, context: Context): Receiver =>
  link.kind === 'packets'
    ? new PacketReceiver(link, context)
    : new ContinuousReceiver(link, context);
