// The view of speeds and error rates.
import { byId, element, setImage, setItems, setText } from './dom.js';
import { startTask } from './task.js';

const CODES = ['ccsds', 'dvb-s-3/4', 'dvb-s-7/8', '802.11', 'gsm-xcch', 'lte', 'umts-1/3'];

export function setUpBenchmark(): void {
  const code = byId<'select'>('code');
  let stop: (() => void) | undefined;
  code.append(...CODES.map((name) => new Option(name)));
  byId('measure').onclick = () => {
    stop?.();
    setItems('speeds', []);
    setImage('curve', undefined);
    setText('measuring', 'Measuring…');
    stop = startTask(
      'measure',
      code.value,
      (result) =>
        'speed' in result
          ? byId('speeds').append(element('li', result.speed))
          : setImage('curve', result.curve),
      (error) => setText('measuring', error ?? 'Done.'),
    );
  };
}
