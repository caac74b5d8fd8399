import './styles/theme.css';
import './styles/base.css';
import './styles/shell.css';
import './styles/components.css';

import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { useSearch } from 'wouter/use-browser-location';

import { App } from './shell/app';

/** The router decodes the query once before URLSearchParams does, which would turn a filter's "%41" into "A". */
const useEscapedSearch = () => useSearch().replaceAll('%25', '%2525');

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <Router base="/console" searchHook={useEscapedSearch}>
      <App />
    </Router>
  </StrictMode>,
);
