import './styles/theme.css';
import './styles/base.css';
import './styles/shell.css';
import './styles/components.css';

import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';

import { App } from './shell/app';

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <Router base="/console">
      <App />
    </Router>
  </StrictMode>,
);
