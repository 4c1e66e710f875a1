// A channel as the core takes it.
import { levelError } from '../../symbols/input.js';
import { type Channel, type ChannelJob, type FormCheck, listTooLarge } from '../channel.js';
import { decodeChannel, planChannel, STATUS, type Status } from './calls.js';
import { crcKeyOf } from './frames.js';
import { check, errorOf, type Host, Plan, quantiserFields } from './host.js';

/** `Form::Field` in native/outer/form.h. */
function wordsOf(one: FormCheck): number[] {
  if ('crc' in one) return [one.bits, 0, ...crcKeyOf(one.crc)];
  const { field, firstRoot, rootStep, parityBytes, basis } = one.words;
  const key = [field, firstRoot, rootStep, parityBytes, Number(basis === 'dual')];
  return [one.bits, one.depth, ...key, 0, 0, 0, 0, 0];
}

export class CoreChannel {
  readonly plan: Plan;

  constructor(
    private readonly host: Host,
    code: Plan,
    private readonly channel: Channel,
  ) {
    const checks = Uint32Array.from(channel.checks.flatMap(wordsOf));
    const fields = { ...channel, ...quantiserFields(channel.quantiser), checks };
    this.plan = new Plan(host, () => {
      check(host, planChannel.run(host, code.handle, fields));
      return planChannel.channel;
    });
  }

  readonly decode = (job: ChannelJob): void => {
    const status = decodeChannel.run(this.host, this.plan.handle, job);
    if (status === STATUS.levelTooLarge) throw levelError(job.values, this.channel.quantiser);
    if (status !== STATUS.ok) throw this.explain(status, this.host.reason());
  };

  readonly explain = (status: Status, reason: string): Error =>
    status === STATUS.memoryLimit ? listTooLarge(this.channel) : errorOf(status, reason);
}
