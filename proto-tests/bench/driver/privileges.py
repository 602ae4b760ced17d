"""What the kernel lets this process do."""
import ctypes
import socket
import struct

SO_ATTACH_FILTER = 26
RETURN_ZERO = struct.pack("HBBI", 6, 0, 0, 0)
DEAFEN_NEEDS = "this kernel lets only CAP_NET_ADMIN filter a TCP socket, which is how a flow is made silent"


def may_deafen() -> bool:
    program = ctypes.create_string_buffer(RETURN_ZERO)
    with socket.socket() as trial:
        try:
            trial.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER, struct.pack("HP", 1, ctypes.addressof(program)))
        except PermissionError:
            return False
    return True
