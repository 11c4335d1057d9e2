import { render } from 'preact';
import { App } from './app.tsx';
import { keepToken } from './ask.ts';
import { listenForKeys } from './keys.ts';
import { followLinks } from './navigation.ts';
import { applyTheme } from './theme.ts';

keepToken();
applyTheme();
followLinks();
listenForKeys();
render(<App />, document.body);
