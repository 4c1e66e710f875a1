// Trellises given by tables, on the C++ core.
import type { Isa } from '../engine.js';
import type { TrellisEngine, UnrolledTrellis } from '../trellis.js';
import { decodeTrellis, planTrellis, STATUS } from './calls.js';
import { check, type Host, quantiserFields, tiePlanTo } from './host.js';

export function coreTrellisEngine(host: Host, isa: Isa, trellis: UnrolledTrellis): TrellisEngine {
  check(host, planTrellis.run(host, { ...trellis, isa }));
  const { plan } = planTrellis;
  const engine: TrellisEngine = (job) => {
    const status = decodeTrellis.run(host, plan, {
      ...job,
      ...quantiserFields(job.quantiser),
      anyEnd: job.end === undefined,
      end: job.end ?? 0,
    });
    if (status === STATUS.levelTooLarge || status === STATUS.badCost) return false;
    check(host, status);
    return true;
  };
  tiePlanTo(engine, host, plan);
  return engine;
}
