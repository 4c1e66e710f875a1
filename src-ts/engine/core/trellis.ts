// Trellises given by tables, on the C++ core.
import type { TrellisEngine, UnrolledTrellis } from '../trellis.js';
import { decodeTrellis, planTrellis, STATUS } from './calls.js';
import { type CoreIsa, check, type Host, Plan, quantiserFields } from './host.js';

export function coreTrellisEngine(
  host: Host,
  isa: CoreIsa,
  trellis: UnrolledTrellis,
): TrellisEngine {
  const plan = new Plan(host, () => {
    check(host, planTrellis.run(host, { ...trellis, isa }));
    return planTrellis.plan;
  });
  return (job) => {
    const status = decodeTrellis.run(host, plan.handle, {
      ...job,
      ...quantiserFields(job.quantiser),
      anyEnd: job.end === undefined,
      end: job.end ?? 0,
    });
    if (status === STATUS.levelTooLarge || status === STATUS.badCost) return false;
    check(host, status);
    return true;
  };
}
