"""The benchmark's own tests: it must notice what fails, and print what it measured. None of them judges a speed."""
import contextlib
import io
import math
import pathlib
import socket
import tempfile
import unittest
import xml.etree.ElementTree

from .__main__ import PARTS, main
from .generator import Generator as LoadGenerator
from .options import Options
from .privileges import DEAFEN_NEEDS, may_deafen
from .report import Row, Table, Target, number
from .rig import Bench, Rig
from .servers import FLOOR, Kamailio, free_port

SMALL_KAMAILIO = Kamailio(shared_megabytes=64)


class Generator(unittest.TestCase):
    def rig(self, contender):
        return self.enterContext(Rig(Bench(Options()), contender, users=0))

    def lone_generator(self, port):
        generator = self.enterContext(contextlib.closing(LoadGenerator(Options().key_exchange)))
        generator.begin("add", port=port)
        generator.finish()
        return generator

    def test_every_operation_works_with_another_vendor(self):
        for transport in ("tcp", "tls"):
            rig = self.rig(SMALL_KAMAILIO)
            rig.register_phones(10, transport)
            for verb in ("register", "ping", "call"):
                outcome = rig.run(verb, count=25)
                self.assertEqual((outcome.succeeded, outcome.failures), (25, {}), (transport, verb))

    def test_refused_call_is_counted(self):
        rig = self.rig(SMALL_KAMAILIO)
        rig.register_phones(1)
        rig.add_phones(1, user=1)
        self.assertEqual(rig.run("call").failures, {"unexpected 480": 1})

    def test_full_handshake_does_not_pass_for_a_resumed_one(self):
        rig = self.rig(SMALL_KAMAILIO)
        rig.add_phones(1, "tls")
        self.assertEqual(rig.run("ping", resume=True).failures, {"session not resumed": 1})

    @unittest.skipUnless(may_deafen(), DEAFEN_NEEDS)
    def test_deaf_phone_hears_no_pong(self):
        rig = self.rig(FLOOR)
        rig.add_phones(1)
        self.assertEqual(rig.run("ping", connect=True).succeeded, 1)
        rig.run("deafen")
        self.assertEqual(rig.run("ping", timeout_ms=200).failures, {"timed out": 1})

    def test_load_ends_at_its_time_limit(self):
        rig = self.rig(FLOOR)
        rig.add_phones(1)
        outcome = rig.run("ping", connect=True, count=1000, interval_us=60_000_000, time_limit_s=1)
        self.assertEqual((outcome.succeeded, outcome.failures), (1, {"not started in time": 999}))

    def test_closed_port_is_counted(self):
        generator = self.lone_generator(free_port())
        generator.begin("register", connect=True, count=3)
        self.assertEqual(generator.finish().failures, {"cannot connect": 3})

    def test_wrong_answers_to_a_registration_are_counted(self):
        challenge = '401 Unauthorized\r\nWWW-Authenticate: Digest realm="example.com", nonce="n"'
        binding = 'Contact: <sip:u0@x>;+sip.instance="<urn:uuid:00000000-0000-4000-8000-000000000000>"'
        cases = {"unexpected 200": [f"200 OK\r\n{binding}\r\nRequire: outbound"],
                 "unexpected 401": [challenge, challenge],
                 "200 without the binding": [challenge, "200 OK\r\nRequire: outbound"],
                 "200 without outbound": [challenge, f"200 OK\r\n{binding}"],
                 "flow closed": [challenge]}
        for reason, answers in cases.items():
            with self.subTest(reason), socket.create_server(("127.0.0.1", 0)) as listener:
                generator = self.lone_generator(listener.getsockname()[1])
                generator.begin("register", connect=True)
                with listener.accept()[0] as flow, flow.makefile(newline="") as lines:
                    for answer in answers:
                        echoed = [line for line in iter(lines.readline, "\r\n") if line.startswith(("Call-ID", "CSeq"))]
                        flow.sendall(f"SIP/2.0 {answer}\r\n{''.join(echoed)}Content-Length: 0\r\n\r\n".encode())
                    flow.shutdown(socket.SHUT_WR)
                    self.assertEqual(generator.finish().failures, {reason: 1})


class Report(unittest.TestCase):
    def cells(self, target, ours, theirs):
        table, row = Table("Title", ["Ours", "Theirs"]), Row("Cost", "us", target)
        for column, samples in (("Ours", ours), ("Theirs", theirs)):
            for sample in samples:
                table.add(row, column, sample)
        return [cell.strip() for cell in table.markdown().splitlines()[-1].split("|")[2:-1]]

    def test_median_spread_ratio_and_verdict(self):
        self.assertEqual(self.cells(Target(0.25), [30, 10, 20], [100]),
                         ["20 (10 to 30)", "100", "0.2", "ratio ≤ 0.25: met"])

    def test_missed_targets(self):
        self.assertEqual(self.cells(Target(0.25), [26], [100])[-1], "ratio ≤ 0.25: MISSED")
        self.assertEqual(self.cells(Target(1.3, at_least=True), [120], [100])[-1], "ratio ≥ 1.3: MISSED")
        self.assertEqual(self.cells(Target(15, on_ratio=False), [16], [100])[-1], "≤ 15: MISSED")

    def test_failed_round_is_not_hidden_by_the_others(self):
        self.assertEqual(self.cells(Target(1), [1, math.nan, 1], [100]),
                         ["failed 1 of 3", "100", "ratio ≤ 1: not measured"])

    def test_numbers(self):
        self.assertEqual([number(value) for value in (0, 0.01234, 10, 99.96, 100, 30034.2)],
                         ["0", "0.0123", "10", "100", "100", "30,034"])


class Parts(unittest.TestCase):
    def test_every_part_runs_without_a_failed_operation(self):
        sizes = ("--without-kamailio --rounds 1 --phones 20 --registrations 40 --calls 20 --pings 40 --flows 20 "
                 "--ping-interval 1 --latency-seconds 1 --handshakes 4 --bindings 1500").split()
        chart = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()), "chart.svg")
        # The latency part loads the machine by design, and would fail operations beside other tests.
        parts = [name for name in PARTS if name != "latency" and (name != "failover" or may_deafen())]
        with contextlib.redirect_stdout(io.StringIO()) as output:
            status = main([*parts, *sizes, "--chart", str(chart)])
        self.assertEqual(status, 0, output.getvalue())
        self.assertRegex(output.getvalue(), r"Holdfast: [1-9][\d,]* operations succeeded and 0 did not")
        self.assertTrue(xml.etree.ElementTree.parse(chart).getroot().tag.endswith("svg"))
