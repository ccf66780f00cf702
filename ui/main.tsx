import { render } from "preact";
import { App } from "./app.js";
import { connect } from "./connection.js";
import { listenForKeys } from "./keys.js";
import { onServerEvent } from "./state.js";
import "@xterm/xterm/css/xterm.css";
import "./style/base.css";
import "./style/frame.css";
import "./style/panes.css";
import "./style/source.css";
import "./style/graph.css";
import "./style/overlays.css";

connect(onServerEvent);
listenForKeys();
render(<App />, document.body);
