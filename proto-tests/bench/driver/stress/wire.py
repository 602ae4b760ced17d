"""A blocking TCP phone that sends whatever it is given, for messages that the generator cannot write."""
import hashlib
import re
import socket
import time

from ..process import BenchError

SEGMENT_PAUSE_S = 0.0001


def md5(*parts: str) -> str:
    return hashlib.md5(":".join(parts).encode()).hexdigest()


class Wire:
    def __init__(self, port: int, user: int) -> None:
        self.user = f"u{user}"
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._unread = b""
        self._nonce, self._count = "", 0

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def send(self, message: str, segment_bytes: int = 0) -> None:
        """With `segment_bytes` it pauses after each segment, so that the server reads them one by one."""
        data = message.encode()
        if not segment_bytes:
            return self._socket.sendall(data)
        for start in range(0, len(data), segment_bytes):
            self._socket.sendall(data[start:start + segment_bytes])
            time.sleep(SEGMENT_PAUSE_S)

    def receive(self) -> str:
        while (end := self._unread.find(b"\r\n\r\n") + 4) < 4:
            self._read_more()
        length = re.search(rb"\r\nContent-Length: *(\d+)", self._unread[:end])
        end += int(length[1]) if length else 0
        while len(self._unread) < end:
            self._read_more()
        message, self._unread = self._unread[:end], self._unread[end:]
        return message.decode()

    def take_challenge(self, response: str) -> None:
        """A request that is refused before its credentials are looked at brings none, and needs none."""
        if nonce := re.search(r'nonce="([^"]+)"', response):
            self._nonce, self._count = nonce[1], 0

    def credentials(self, method: str, uri: str) -> str:
        """Each use counts the nonce up, so that one request and one response are the whole exchange."""
        self._count += 1
        count = f"{self._count:08x}"
        response = md5(md5(self.user, "example.com", f"pw-{self.user}"), self._nonce, count, "c", "auth",
                       md5(method, uri))
        return (f'Digest username="{self.user}", realm="example.com", nonce="{self._nonce}", uri="{uri}", '
                f'response="{response}", algorithm=MD5, qop=auth, nc={count}, cnonce="c"')

    def _read_more(self) -> None:
        if not (data := self._socket.recv(1 << 20)):
            raise BenchError("the edge closed the connection")
        self._unread += data
