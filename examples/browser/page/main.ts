// Shows the view that the address names.
import { setUpBenchmark } from './benchmark.js';
import { setUpChoices } from './choices.js';
import { byId } from './dom.js';

function showView(): void {
  const view = location.hash === '#benchmark' ? 'benchmark' : 'capture';
  for (const link of document.querySelectorAll<HTMLAnchorElement>('nav a')) {
    const name = link.hash.slice(1);
    link.ariaCurrent = name === view ? 'page' : null;
    byId(`${name}-view`).hidden = name !== view;
  }
}

addEventListener('hashchange', showView);
showView();
setUpChoices();
setUpBenchmark();
