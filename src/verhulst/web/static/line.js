// The line to the server, which is opened again whenever it drops.

import { contents } from "./work.js";

const RETRY_MILLISECONDS = 1500;
let socket;

export function send(message) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

export function connect({ onOpen, onReply, onLost }) {
  const address = new URL("websocket/", location.href);
  address.protocol = location.protocol.replace("http", "ws");
  socket = new WebSocket(address);
  socket.onopen = () => {
    for (const packed of contents.values()) send({ kind: "file", ...packed });
    onOpen();
  };
  socket.onmessage = ({ data }) => onReply(JSON.parse(data));
  socket.onclose = () => {
    onLost();
    setTimeout(connect, RETRY_MILLISECONDS, { onOpen, onReply, onLost });
  };
}
