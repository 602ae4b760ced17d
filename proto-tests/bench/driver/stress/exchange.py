"""One request and its response through edge and registrar, with a slot wherever a message can grow."""
import contextlib
import dataclasses
import itertools
import re
import select

from ..process import BenchError
from .wire import Wire

ADDRESS = "127.99.0.1:5060"  # the phones' own, as if behind NAT; nothing listens there
CALLEE = "sip:u1@example.com"
SERIALS = itertools.count(1)
ECHOED = re.compile(r"^(?:Via|Record-Route|From|To|Call-ID|CSeq):.*\n", re.MULTILINE)


class Refused(BenchError):
    """The response had another status than the one expected."""


@dataclasses.dataclass(frozen=True)
class Shape:
    """What is added to a plain request. A REGISTER ends at the registrar. A SUBSCRIBE goes on to another phone; it is
    Record-Routed as an INVITE is, but its transactions end with the response, and so does their cost."""
    method: str = "SUBSCRIBE"
    uri_params: str = ""
    via_params: str = ""
    display_name: str = ""
    from_params: str = ""
    call_id: str = ""
    contact: str = ""
    digest_params: str = ""
    headers: str = ""
    body: str = ""
    status: str = "200 OK"  # the callee's, or the one that the registrar must give
    response_headers: str = ""
    segment_bytes: int = 0
    proof: str = ""  # must be in what the callee or the sender receives


class Exchanges:
    """User 0 sends, and user 1 is the callee."""

    def __init__(self, port: int, cleanup: contextlib.ExitStack) -> None:
        self._sender, self._callee = (cleanup.enter_context(contextlib.closing(Wire(port, user))) for user in (0, 1))
        self._challenge(self._callee, Shape("REGISTER"))
        self._callee.send(self._request(self._callee, Shape("REGISTER")))
        self._expect(self._callee.receive(), "200")

    def prepare(self, shape: Shape) -> None:
        """Removes the bindings that another shape has left, and gets a nonce."""
        self._challenge(self._sender, Shape("REGISTER"))
        self.run(Shape("REGISTER", contact="*", headers="Expires: 0\r\n"))
        self._challenge(self._sender, shape)

    def size_of(self, shape: Shape) -> int:
        return len(self._request(self._sender, shape)) + len(shape.response_headers)

    def run(self, shape: Shape) -> None:
        """Raises unless the message went all the way."""
        self._sender.send(self._request(self._sender, shape), shape.segment_bytes)
        delivered = ""
        if self._callee in select.select([self._sender, self._callee], [], [], 30)[0]:
            delivered = self._callee.receive()
            echoed = "".join(ECHOED.findall(delivered)).replace(f"To: <{CALLEE}>", f"To: <{CALLEE}>;tag=b")
            self._callee.send(f"SIP/2.0 {shape.status}\r\n{echoed}{shape.response_headers}"
                              f"Contact: <sip:u1@{ADDRESS};transport=tcp>\r\nContent-Length: 0\r\n\r\n")
        response = self._sender.receive()
        self._expect(response, shape.status[:3])
        if shape.method != "REGISTER" and not delivered:
            raise BenchError("it did not reach the callee")
        if shape.proof not in delivered and shape.proof not in response:
            raise BenchError("it did not arrive whole")

    def _challenge(self, phone: Wire, shape: Shape) -> None:
        phone.send(self._request(phone, shape, has_credentials=False))
        phone.take_challenge(phone.receive())

    def _request(self, phone: Wire, shape: Shape, has_credentials: bool = True) -> str:
        serial, aor = next(SERIALS), f"sip:{phone.user}@example.com"
        if shape.method == "REGISTER":
            uri, to, own, field = "sip:example.com", aor, "", "Authorization"
        else:
            uri = to = CALLEE
            own, field = "Event: presence\r\n", "Proxy-Authorization"
        if has_credentials:
            own += f"{field}: {phone.credentials(shape.method, uri)}{shape.digest_params}\r\n"
        return (f"{shape.method} {uri}{shape.uri_params} SIP/2.0\r\n"
                f"Via: SIP/2.0/TCP {ADDRESS}{shape.via_params};rport;branch=z9hG4bK{serial}\r\n"
                f"Max-Forwards: 70\r\nFrom: {shape.display_name}<{aor}>{shape.from_params};tag=a\r\nTo: <{to}>\r\n"
                f"Call-ID: {shape.call_id}{serial}@phone.invalid\r\nCSeq: {serial} {shape.method}\r\n"
                f"Contact: {shape.contact or f'<sip:{phone.user}@{ADDRESS};transport=tcp>'}\r\n{own}{shape.headers}"
                f"Content-Length: {len(shape.body)}\r\n\r\n{shape.body}")

    @staticmethod
    def _expect(response: str, status: str) -> None:
        if not response.startswith(f"SIP/2.0 {status}"):
            raise Refused(f"it got {response.splitlines()[0]}")
