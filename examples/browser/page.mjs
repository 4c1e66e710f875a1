// The page only shows what worker.mjs sends. Each new task ends the one before.
const CODES = [
  'ccsds',
  'dvb-s',
  'dvb-s-3/4',
  'dvb-s-7/8',
  'voyager',
  '802.11',
  'gsm-xcch',
  'umts-1/3',
];
const FIELDS = ['input', 'result', 'bits', 'wasm', 'typescript'];
const byId = (id) => document.getElementById(id);
let worker;
let lastFile;

function link(element, attribute, data, type) {
  URL.revokeObjectURL(element[attribute]);
  element[attribute] = URL.createObjectURL(new Blob([data], { type }));
  element.hidden = false;
}

function start(file) {
  lastFile = file;
  for (const id of FIELDS) byId(id).textContent = '';
  byId('save').hidden = byId('curve').hidden = true;
  byId('status').textContent = 'Working…';
  worker?.terminate();
  worker = new Worker(new URL('worker.mjs', import.meta.url), { type: 'module' });
  worker.onerror = () => {
    byId('status').textContent = 'The library did not load. Run "npm install" first.';
  };
  worker.onmessage = ({ data: { text, decoded, curve } }) => {
    for (const [id, content] of Object.entries(text ?? {})) byId(id).textContent = content;
    if (decoded) link(byId('save'), 'href', decoded, 'application/octet-stream');
    if (curve) link(byId('curve'), 'src', curve, 'image/svg+xml');
  };
  worker.postMessage({ code: byId('code').value, ebn0: Number(byId('ebn0').value), file });
}

byId('code').append(...CODES.map((name) => new Option(name)));
byId('code').onchange = () => start(lastFile);
byId('make').onclick = () => start();
byId('file').onchange = ({ target }) => start(target.files[0]);
document.ondragover = (event) => {
  event.preventDefault();
  byId('source').classList.add('over');
};
document.ondragleave = () => byId('source').classList.remove('over');
document.ondrop = (event) => {
  event.preventDefault();
  byId('source').classList.remove('over');
  start(event.dataTransfer.files[0]);
};
start();
