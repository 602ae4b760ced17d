"""Checks the C++ files named as arguments against "Principles" and "Folders" in docs/architecture.md."""

import re
import sys
from collections.abc import Iterator
from pathlib import PurePosixPath

# A folder includes only from itself and from those before it in its program's list.
COMMON = ["common/base", "common/sip", "common/crypto", "common/transaction", "common/flow", "common/proxy",
          "common/net", "common/http", "common/app"]
EDGE = COMMON + ["edge", "edge/rest", "edge/program"]
REGISTRAR = COMMON + ["registrar/auth", "registrar/location", "registrar/store", "registrar/trunk",
                      "registrar/routing", "registrar", "registrar/rest", "registrar/program"]

# These folders meet the system. All others are protocol logic, which gets sockets, time and randomness from outside.
SYSTEM_FOLDERS = {"common/net", "common/http", "common/app", "edge/rest", "edge/program", "registrar/store",
                  "registrar/rest", "registrar/program"}
SYSTEM_HEADER = re.compile(r"""
    boost/(asio|beast)\b.* | (sys|arpa|net|netinet|linux|hiredis|spdlog)/.* | openssl/(ssl|bio|rand)\.h
  | (ares|fcntl|netdb|poll|pthread|signal|sqlite3|stdio|time|unistd)\.h
  | condition_variable | csignal | cstdio | ctime | filesystem | fstream | future | iostream | (shared_)?mutex | random
  | thread
""", re.VERBOSE)
SYSTEM_NAME = re.compile(r"""
    \b( (asio|beast):: | \w*[Cc]lock::now\b | (clock_gettime|gettimeofday|read_file|replace_file|SystemRandom)\b )
  | (\bstd|(?<![\w>]))::(clock|time|socket|connect|send\w*|recv\w*)(?=\()
""", re.VERBOSE)

# These lie among the logic, but only the programs call what they do with the system.
SYSTEM_FILES = {"common/base/file", "common/crypto/system_random"}
ALLOWED = {("common/base/address.cpp", "arpa/inet.h")}  # inet_pton and inet_ntop only convert text

INCLUDE = re.compile(r'\s*#\s*include\s*([<"])([^>"]+)')
STRING_OR_COMMENT = re.compile(r"""'\\?.'|"(\\.|[^"\\])*"|//.*|/\*.*?\*/""")


def folder_of(path: str) -> str:
    file = PurePosixPath(path)
    return f"{file.parent}/program" if file.name == "main.cpp" else str(file.parent)


def is_in_project(header: str) -> bool:
    return header.split("/")[0] in ("common", "edge", "registrar", "proto-tests")


def faults_in(path: str) -> Iterator[str]:
    folder = folder_of(path)
    order = EDGE if folder in EDGE else REGISTRAR
    if folder not in order:
        yield f"{path}: {folder} has no place among the folders; give it one in .ci/layers.py and docs/architecture.md"
        return
    usable = order[:order.index(folder) + 1]
    is_logic = folder not in SYSTEM_FOLDERS and path.rpartition(".")[0] not in SYSTEM_FILES

    with open(path, encoding="utf-8") as lines:
        for number, line in enumerate(lines, 1):
            include = INCLUDE.match(line)
            if not include:
                if is_logic and (name := SYSTEM_NAME.search(STRING_OR_COMMENT.sub("", line))):
                    yield f"{path}:{number}: protocol logic may not use {name[0]}"
                continue
            bracket, header = include.groups()
            if (bracket == '"' or is_in_project(header)) and folder_of(header) not in usable:
                yield f"{path}:{number}: {folder} may not include {header}"
            elif is_logic and (path, header) not in ALLOWED:
                if folder_of(header) in SYSTEM_FOLDERS or SYSTEM_HEADER.fullmatch(header):
                    yield f"{path}:{number}: protocol logic may not include {header}"


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in sys.argv[1:] for fault in faults_in(path)) or None)
