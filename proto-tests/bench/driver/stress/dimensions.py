"""The ways in which a message can be large."""
import dataclasses
from collections.abc import Callable
from typing import Any

from .exchange import ADDRESS, Shape

# A response past max-header-fields is dropped without a word, so that limit cannot be found by trying.
RESPONSE_FIELDS = 240


@dataclasses.dataclass(frozen=True)
class Dimension:
    name: str
    usual: int
    shape: Callable[[int], Shape]
    limit: int = 65_536


def times(pattern: str, count: int, separator: str = "") -> str:
    """`#` in the pattern counts up, so that no two are alike."""
    return separator.join([pattern.replace("#", str(index)) for index in range(count)] if "#" in pattern
                          else [pattern] * count)


def repeated(slot: str, pattern: str, frame: str = "@@", separator: str = "", arrives: bool = True,
             **fixed: Any) -> Callable[[int], Shape]:
    """The pattern, many times over, takes the place of `@@` in the frame. It `arrives` if a phone gets to see it."""
    def shape(count: int) -> Shape:
        text = times(pattern, count, separator)
        fields: dict[str, Any] = {slot: frame.replace("@@", text), "proof": text if arrives else "", **fixed}
        return Shape(**fields)
    return shape


def registered(slot: str, pattern: str, frame: str = "@@", separator: str = "",
               arrives: bool = True) -> Callable[[int], Shape]:
    return repeated(slot, pattern, frame, separator, arrives, method="REGISTER")


def contacts(count: int, params: int = 0) -> Shape:
    """An AOR takes ten. The others ask for removals, each of which is compared with all ten."""
    values = [f"<sip:u0@{ADDRESS}{times(';p#', params)};line={index}>{';expires=0' if index >= 10 else ''}"
              for index in range(count)]
    return Shape("REGISTER", contact=", ".join(values), proof=values[min(count, 10) - 1])


def everything(factor: int) -> Shape:
    body = "x" * 300 * factor
    return Shape(uri_params=times(";p#=v", 2 * factor), via_params=times(";p#=v", 2 * factor),
                 display_name=f'"{"x" * 20 * factor}" ', from_params=times(";p#=v", factor),
                 digest_params=times(", p#=v", 2 * factor), body=body, proof=body,
                 headers=times(VIA + "\r\n", factor) + times(ROUTE + "\r\n", 2 * factor)
                 + times("X-#: value\r\n", 10 * factor) + f"Supported: {times('tag#', 4 * factor, ', ')}\r\n")


HOP = "SIP/2.0/TCP 127.99.0.2;branch=z9hG4bK#"
VIA, ROUTE = f"Via: {HOP}", "Route: <sip:example.com;lr;n=#>"
INSTANCE = f'<sip:u0@{ADDRESS}>;reg-id=1;+sip.instance="<urn:x:@@>"'
FOREIGN = 'Digest username="u", realm="r#.invalid", nonce="n", uri="sip:r.invalid", response="0"'

DIMENSIONS = [
    Dimension("Header fields", 15, repeated("headers", "X-#: value\r\n")),
    Dimension("Bytes in one field", 100, repeated("headers", "x", "Subject: @@\r\n")),
    Dimension("Bytes in a field's name", 20, repeated("headers", "x", "@@: value\r\n")),
    Dimension("Folded lines", 2, repeated("headers", "\r\n x", "Subject: x@@ end\r\n", arrives=False, proof="x end")),
    Dimension("Bytes in the body", 500, repeated("body", "x")),
    Dimension("Bytes in Call-ID", 40, repeated("call_id", "x")),
    Dimension("Via fields", 2, repeated("headers", VIA + "\r\n"), RESPONSE_FIELDS),
    Dimension("Via values in one field", 2, repeated("headers", HOP, "Via: @@\r\n", ", ")),
    Dimension("Via parameters", 3, repeated("via_params", ";p#=v")),
    Dimension("Routes", 2, repeated("headers", ROUTE + "\r\n", arrives=False)),
    Dimension("Route parameters", 2, repeated("headers", ";p#=v", "Route: <sip:example.com@@;lr>\r\n", arrives=False)),
    Dimension("Record-Routes", 2, repeated("headers", "<sip:127.99.0.2;lr;n=#>", "Record-Route: @@\r\n", ", ")),
    Dimension("Request-URI parameters", 2, repeated("uri_params", ";p#=v", arrives=False)),
    Dimension("Escapes in the Request-URI", 3, repeated("uri_params", "%41", ";@@=v", arrives=False)),
    Dimension("From parameters", 2, repeated("from_params", ";p#=v")),
    Dimension("Quoted From parameters", 2, repeated("from_params", ';p#=";,"')),
    Dimension("Quoted strings in one parameter", 2, repeated("digest_params", '"x"', ", p=@@", arrives=False)),
    Dimension("Escapes in a display name", 3, repeated("display_name", '\\"', '"@@" ')),
    Dimension("Words in a display name", 2, repeated("display_name", "x ")),
    Dimension("Digest parameters", 10, repeated("digest_params", ', p#="v"', arrives=False)),
    Dimension("Escapes in a digest parameter", 3, repeated("digest_params", '\\"', ', opaque="@@"', arrives=False)),
    Dimension("Credentials for other realms", 1,
              repeated("headers", f"Proxy-Authorization: {FOREIGN}\r\n")),
    Dimension("Option tags in Supported", 4, registered("headers", "tag#", "Supported: @@\r\n", ",", arrives=False)),
    Dimension("Option tags in Proxy-Require", 1, repeated("headers", "path", "Proxy-Require: @@\r\n", ",")),
    Dimension("Unknown tags in Require, to a 420", 1,
              repeated("headers", "tag#", "Require: @@\r\n", ", ", method="REGISTER", status="420")),
    Dimension("Empty list values", 1, registered("headers", ",", "Supported: @@path\r\n", arrives=False)),
    Dimension("Contacts", 1, contacts, 2000),
    Dimension("URI parameters in each of 64 Contacts", 2, lambda count: contacts(64, count), 250),
    Dimension("URI parameters in a Contact", 2, registered("contact", ";p#", f"<sip:u0@{ADDRESS}@@>")),
    Dimension("Contact parameters", 3, registered("contact", ";p#", f"<sip:u0@{ADDRESS}>@@")),
    Dimension("Escapes in an instance", 3, registered("contact", "%4A", INSTANCE)),
    Dimension("Path values", 1, registered("headers", "<sip:127.99.0.2;lr>",
                                           f"{VIA}\r\nPath: @@\r\nSupported: path\r\n", ", ")),
    Dimension("Contact parameters of a dialog", 2, repeated("contact", ";p#=v", f"<sip:u0@{ADDRESS}@@>")),
    Dimension("Fields in a response", 15, repeated("response_headers", "X-#: value\r\n"), RESPONSE_FIELDS),
    Dimension("Challenges in a response", 1, repeated("response_headers", f"WWW-Authenticate: {FOREIGN}\r\n",
                                                      status="401 Unauthorized"), RESPONSE_FIELDS),
    Dimension("Realms in one challenge", 1, repeated("response_headers", "realm=r#", "WWW-Authenticate: Digest @@\r\n",
                                                     ", ", status="401 Unauthorized")),
    Dimension("Bytes in one field, 32 to a segment", 100,
              repeated("headers", "x", "Subject: @@\r\n", segment_bytes=32)),
    Dimension("Folded lines, 32 bytes to a segment", 2,
              repeated("headers", "\r\n x", "Subject: x@@ end\r\n", arrives=False, proof="x end", segment_bytes=32)),
    Dimension("Bytes in the body, 32 to a segment", 500, repeated("body", "x", segment_bytes=32)),
    Dimension("Times the usual, in ten dimensions at once", 1, everything, 200),
]
