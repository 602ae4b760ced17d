"""Each part at a toy size. They judge counts, and that a part notices what fails; none judges a speed."""
import contextlib
import io
import socket
import time
import unittest

from ..generator import Generator
from ..process import BenchError
from .__main__ import main
from .churn import LABELS, churn
from .dimensions import DIMENSIONS
from .exchange import Exchanges, Shape
from .hostile import hostile
from .options import Options
from .overload import overload
from .size import size
from .stage import Stage, require
from .storm import storm
from .usage import Series

BYSTANDERS = ("Bystanders that kept their flow", "Their calls")


class Part(unittest.TestCase):
    def assert_met(self, findings, *labels):
        self.assertLessEqual(set(labels), set(findings.measured))
        self.assertFalse(set(labels) & set(findings.faults), findings.markdown())


class Storm(Part):
    def test_all_are_registered(self):
        findings = storm(Options(bystanders=10, storm_phones=60))
        self.assertEqual(findings.measured["Phones registered"], "60 of 60")
        self.assert_met(findings, "Bindings at the registrar", *BYSTANDERS)

    def test_refused_phone_waits_as_told_and_keeps_its_flow(self):
        listener = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        generator = self.enterContext(contextlib.closing(Generator("X25519")))
        require(generator, "add", port=listener.getsockname()[1])
        generator.begin("storm", time_limit_s=60)
        listener.accept()[0].close()
        flow = self.enterContext(listener.accept()[0])
        lines = self.enterContext(flow.makefile(newline=""))
        asked_at = []
        for answer in ("503 Later\r\nRetry-After: 3", '401 Who\r\nWWW-Authenticate: Digest realm="r", nonce="n"',
                       "200 OK\r\nRequire: outbound"):
            echoed = [line for line in iter(lines.readline, "\r\n") if line.startswith(("Call-ID", "CSeq", "Contact"))]
            asked_at.append(time.monotonic())
            flow.sendall(f"SIP/2.0 {answer}\r\n{''.join(echoed)}Content-Length: 0\r\n\r\n".encode())
        outcomes = generator.finish_mixed()
        self.assertEqual((outcomes["phones"].succeeded, outcomes["attempts"].failed), (1, 2))
        self.assertGreaterEqual(asked_at[1] - asked_at[0], 3)

    def test_phones_that_never_get_in_fail_the_command(self):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            status = main(["storm", "--bystanders=10", "--storm-phones=5", "--storm-seconds=2",
                           "--edge-flags=--max-flows 10"])
        self.assertEqual(status, 1)
        self.assertIn("0 of 5 (5 not registered in time)", output.getvalue())
        self.assertIn("- storm: FAILED: Phones registered; Bindings at the registrar", output.getvalue())


class Overload(Part):
    def test_every_register_is_accepted_or_told_to_come_back(self):
        findings = overload(Options(overload_phones=50, peak_seconds=1, overload_seconds=1))
        self.assertRegex(findings.measured["Succeeded"], r"^[1-9]")
        self.assert_met(findings, "Failed in another way")


class Hostile(Part):
    def test_every_vice_is_ended_and_no_call_is_lost(self):
        findings = hostile(Options(bystanders=10, hostile_connections=9, hostile_seconds=12,
                                   edge_flags="--message-timeout 2 --handshake-timeout 3 --write-stall-timeout 1"))
        vices = [label for label in findings.measured if label.startswith("One that")]
        self.assertEqual(len(vices), 9)
        self.assert_met(findings, *vices, *BYSTANDERS)


class Churn(Part):
    def test_every_activity_succeeds_and_nothing_is_left(self):
        findings = churn(Options(churn_phones=100, churn_rate=10, churn_seconds=3))
        self.assert_met(findings, *LABELS.values(), "Left when all phones have closed")

    def test_steady_growth_is_not_flat(self):
        self.assertFalse(Series([100 + sample / 5 for sample in range(60)]).is_flat(0.02, 1))

    def test_warm_up_and_a_spike_are_flat(self):
        self.assertTrue(Series([*range(80, 100), *[100] * 30, 150, *[100] * 9]).is_flat(0.02, 1))


class Size(Part):
    def test_every_dimension_is_processed_at_every_size(self):
        findings = size(Options(size_rounds=1, size_milliseconds=1))
        self.assertEqual(len(findings.measured), len(DIMENSIONS))
        for label, measured in findings.measured.items():
            self.assertRegex(measured, r"\d us", label)

    def test_message_that_is_refused_or_altered_is_not_measured(self):
        stage = self.enterContext(Stage(Options(), users=2))
        exchanges = Exchanges(stage.ports.tcp, self.enterContext(contextlib.ExitStack()))
        exchanges.prepare(Shape())
        removed = "P-Asserted-Identity: <sip:u0@example.com>\r\n"
        cases = {"513": Shape(headers="X: y\r\n" * 300), "whole": Shape(headers=removed, proof=removed)}
        for fault, shape in cases.items():
            with self.assertRaisesRegex(BenchError, fault):
                exchanges.run(shape)
