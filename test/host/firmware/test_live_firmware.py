"""The image that is flashed, with a recording in its sensor, on both simulated chips."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from firmware_models import MSP430, UNO, seconds_of

from fastgrnn.labelling import LabelStream
from fastgrnn_tools.device.playback import reference_labels, simulate
from fastgrnn_tools.sim import FAULT_KINDS, SENSOR_PARTS, Fault, Hardware, Lis3dh, Mpu6050

both_boards = pytest.mark.parametrize("board", [UNO, MSP430])
both_sensors = pytest.mark.parametrize("sensor", SENSOR_PARTS)
COIN_CELL = 3.0
CRYSTAL = Hardware(crystal=True)


def assert_flawless(playback, model, samples, jitter_s=0.002):
    (report,) = playback.reports
    assert playback.predictions == LabelStream(model).push(samples)
    assert (playback.missed_deadlines, playback.sensor_errors, playback.errors) == (0, 0, [])
    assert (report.resets, report.warnings, report.stale_reads) == ([], {}, 0)
    assert report.pulled_outputs == ()
    # The sensor's own view, which does not rest on the firmware's counters.
    assert report.read_samples[: len(samples)].tolist() == list(range(len(samples)))
    assert np.diff(report.read_times) == pytest.approx(0.02, abs=jitter_s)
    rate_over_each_second = 50 / (report.read_times[50:] - report.read_times[:-50])
    assert rate_over_each_second == pytest.approx(50, rel=0.01)


def test_a_whole_recording_on_the_uno(model, motion):
    playback = simulate(UNO, model, motion.samples)
    assert_flawless(playback, model, motion.samples)
    assert playback.awake_fraction < 0.1


def test_a_whole_recording_on_the_msp430_at_1_mhz_on_a_coin_cell(model, motion):
    playback = simulate(MSP430, model, motion.samples, hardware=Hardware(COIN_CELL))
    (report,) = playback.reports
    assert_flawless(playback, model, motion.samples)
    assert report.clock_hz == 1_000_000
    assert report.mode_seconds["lpm3"] > 0.6 * report.seconds
    assert report.led_changes > 2


@pytest.mark.parametrize(
    "hardware",
    [
        CRYSTAL,
        *(Hardware(vlo_hz=hz) for hz in (4_000, 4_321, 7_777, 15_050, 20_000)),
        # A tenth a minute is 20 degrees a minute.
        Hardware(vlo_hz=4_000, vlo_drift=0.1),
        Hardware(vlo_hz=20_000, vlo_drift=-0.1),
        Hardware(crystal=True, calibration_erased=True),
    ],
    ids=lambda hardware: "-".join(map(str, vars(hardware).values())),
)
def test_the_msp430_keeps_the_rate_on_any_low_frequency_clock(model, motion, hardware):
    samples = seconds_of(motion, 40)
    playback = simulate(MSP430, model, samples, hardware=hardware)
    assert_flawless(playback, model, samples)
    assert (b"timer=crystal" if hardware.crystal else b"timer=vlo") in playback.reports[0].uart


@pytest.mark.parametrize(("mhz", "volts"), [(8, COIN_CELL), (16, 3.3)])
def test_the_msp430s_faster_clocks(model, motion, mhz, volts):
    samples = seconds_of(motion, 10)
    hardware = Hardware(volts, vlo_hz=4_000)
    playback = simulate(MSP430, model, samples, options={"clock": str(mhz)}, hardware=hardware)
    assert_flawless(playback, model, samples)
    (report,) = playback.reports
    assert report.clock_hz == mhz * 1_000_000
    # It waits for the supply to rise before it speeds up.
    assert sum(seconds for _, hz, seconds in report.power if hz < 2e6) > 0.019


@both_boards
@pytest.mark.parametrize(
    "sensor",
    [
        Mpu6050(address=0x69, clock_error=-0.05),
        *(
            Mpu6050(who_am_i=identity)
            for identity in (0x70, 0x71, 0x72, 0x73, 0x74, 0x75, 0x78, 0x98)
        ),
    ],
    ids=lambda sensor: f"{sensor.who_am_i:#x}-at-{sensor.address:#x}",
)
def test_both_addresses_and_the_clones_work(board, model, motion, sensor):
    samples = seconds_of(motion, 2)
    playback = simulate(board, model, samples, sensor=sensor, hardware=CRYSTAL)
    (report,) = playback.reports
    assert_flawless(playback, model, samples)
    assert report.sensor_registers[0x1A] == 4  # 21 Hz, the widest below half the sample rate
    assert report.sensor_registers[0x1D] == (0 if sensor.who_am_i == 0x68 else 4)
    assert report.sensor_seconds["gyro"] < 0.01


def recovery_seconds(report, fault):
    """From the fault's end to the first of ten samples in a row."""
    first = np.searchsorted(report.read_times, fault.end)
    steps = np.diff(report.read_samples[first:])
    steady = next(at for at in range(len(steps)) if (steps[at : at + 10] == 1).all())
    return report.read_times[first + steady] - fault.end


@both_boards
@both_sensors
@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("unplug", {"sensor-missing"}),
        ("nack", {"sensor-nack"}),
        ("stuck-sda", {"sda-low"}),
        ("stuck-scl", {"scl-low"}),
        # Letting go of SDA in mid-byte can look like a STOP, which the Uno calls a bus error.
        # The USCI gives up the bus then, and the read runs out of time.
        ("sensor-reset", {"sensor-stale", "sensor-zero", "sensor-nack", "bus-lost", "bus-timeout"}),
    ],
)
def test_each_fault_is_named_counted_and_over_within_a_second(
    board, sensor, model, motion, kind, names
):
    """The faults step through the sample period, so that some land inside a transfer."""
    faults = [Fault(kind, 1 + 3 * i + phase) for i, phase in enumerate([0.01, 0.0197, 0, 0.0005])]
    samples, options = seconds_of(motion, 13), {"sensor": sensor}
    playback = simulate(board, model, samples, faults=faults, hardware=CRYSTAL, options=options)
    (report,) = playback.reports
    assert report.pulled_outputs == ()
    # A FIFO is looked at twice a second, and the samples that it loses are estimated.
    slack_s = 0.55 if sensor == "lis3dh" else 0
    assert (playback.sensor_errors, playback.missed_deadlines, report.resets) == (4, 0, [])
    for planned, fault in zip(faults, report.faults, strict=True):
        assert recovery_seconds(report, fault) < 1
        said = {
            name for time_s, name, _ in playback.errors if -0.1 - slack_s < time_s - planned.at < 2
        }
        assert said & names
        assert any(0 < time_s - planned.at < 2.5 for time_s, _ in playback.predictions)
        # No label while the sensor is away, nor from the samples before it went.
        silent_until = planned.at + planned.duration + 0.2 - slack_s
        assert not any(planned.at + 0.05 < t < silent_until for t, _ in playback.predictions)


@both_boards
@both_sensors
def test_noise_on_the_uart_costs_no_sample(board, sensor, model, motion):
    samples, options = seconds_of(motion, 12), {"sensor": sensor}
    faults = [Fault("uart-noise", 1, seconds=10)]
    playback = simulate(board, model, samples, faults=faults, options=options)
    assert playback.predictions == reference_labels(model, samples, options)
    assert (playback.missed_deadlines, playback.errors, playback.reports[0].warnings) == (0, [], {})
    if sensor == "mpu6050":
        assert_flawless(playback, model, samples, jitter_s=0.006)


@both_boards
@both_sensors
@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_a_fault_at_power_on(board, sensor, model, motion, kind):
    samples, options = seconds_of(motion, 2), {"sensor": sensor}
    playback = simulate(
        board, model, samples, faults=[Fault(kind)], hardware=CRYSTAL, options=options
    )
    assert playback.predictions == reference_labels(model, samples, options)
    assert playback.reports[0].read_times[0] < playback.reports[0].faults[0].end + 1


@pytest.mark.parametrize(
    ("board", "setting", "name", "hint"),
    [
        (MSP430, {"hardware": Hardware(led_jumper=True)}, "scl-low", "P1.6"),
        (MSP430, {"faults": [Fault("unplug", seconds=1e6)]}, "sensor-missing", "0x68"),
        (UNO, {"faults": [Fault("unplug", seconds=1e6)]}, "sensor-missing", "0x68"),
        (UNO, {"faults": [Fault("stuck-sda", seconds=1e6)]}, "sda-low", "SDA"),
        (UNO, {"sensor": Mpu6050(who_am_i=0x12)}, "sensor-unknown", "MPU-6050"),
        (UNO, {"sensor": Mpu6050(pull_ups=False)}, "sensor-missing", "pull-ups"),
        (MSP430, {"sensor": Mpu6050(pull_ups=False)}, "sensor-missing", "pull-ups"),
        (MSP430, {"sensor": Lis3dh()}, "sensor-missing", "0x68"),
        (MSP430, {"sensor": Mpu6050(), "options": {"sensor": "lis3dh"}}, "sensor-missing", "0x18"),
        (
            MSP430,
            {"sensor": Lis3dh(who_am_i=0x3F), "options": {"sensor": "lis3dh"}},
            "sensor-unknown",
            "LIS3DH",
        ),
    ],
)
def test_a_lasting_fault_gives_its_name_and_never_a_label(
    board, model, motion, setting, name, hint
):
    playback = simulate(board, model, seconds_of(motion, 1), **setting)
    assert (playback.predictions, playback.reports[0].resets) == ([], [])
    assert playback.errors[-1].name == name
    assert hint in playback.errors[-1].hint
    assert playback.reports[0].pulled_outputs == ()


@both_boards
def test_a_sensor_that_reads_zero_gives_no_label(board, model):
    playback = simulate(board, model, np.zeros((150, 3)))
    assert (playback.predictions, playback.errors[0].name) == ([], "sensor-zero")


def test_erased_calibration_with_no_crystal_is_never_loaded(model, motion):
    """With no reference, the clock is too far off for the UART, so the LED has to say it."""
    hardware = Hardware(COIN_CELL, calibration_erased=True)
    (report,) = simulate(MSP430, model, seconds_of(motion, 5), hardware=hardware).reports
    assert (report.end, report.resets) == ("recording", [])
    assert report.led_changes > 10


def test_times_and_counts_carry_over_a_reset_of_the_chip(model, motion, monkeypatch):
    """The firmware counts from zero again. No fault resets it, so this output is made up."""
    samples = seconds_of(motion, 4)
    (report,) = simulate(UNO, model, samples).reports
    banner = report.lines()[1][1]
    before = f"{banner}\nlabel 12 A\nstatus 20 missed=1 errors=2\n".encode()
    after = f"{banner}\nlabel 12 B\nstatus 20 missed=0 errors=1\n".encode()
    times = np.repeat([0, report.read_times[100] - 0.001], [len(before), len(after)])
    with_reset = replace(report, uart=before + after, uart_times=times)
    monkeypatch.setattr("fastgrnn_tools.device.playback.run", lambda *_, **__: with_reset)
    playback = simulate(UNO, model, samples)
    assert playback.predictions == [(12 / 50, "A"), (112 / 50, "B")]
    assert (playback.missed_deadlines, playback.sensor_errors) == (1, 3)


@both_boards
@both_sensors
@pytest.mark.parametrize("minutes", [3, pytest.param(60, marks=pytest.mark.long)])
def test_random_faults_never_hang_it(board, sensor, model, motion, minutes):
    """Bursts of faults that overlap and cut into recovery, each followed by a calm."""
    chance = random.Random(minutes)
    starts = range(1, 60 * minutes - 5, 6)
    faults = [
        Fault(
            chance.choice(SENSOR_PARTS[sensor].fault_kinds),
            start + chance.uniform(0, 2),
            chance.choice([None, None, chance.uniform(0, 1), chance.uniform(0, 0.002)]),
        )
        for start in starts
        for _ in range(chance.randint(1, 6))
    ]
    # Each overrun takes the recording a little further than the clock.
    samples = seconds_of(motion, 60 * minutes + sum(each.kind == "fifo-overrun" for each in faults))
    playback = simulate(board, model, samples, faults=faults, options={"sensor": sensor})
    (report,) = playback.reports
    assert (report.end, report.resets) == ("recording", [])
    label_times = np.array([time_s for time_s, text in report.lines() if text.startswith("label")])
    origin = report.taken_times[0]
    for burst, members in itertools.groupby(report.faults, lambda f: (f.start - origin - 0.5) // 6):
        last = max(members, key=lambda fault: fault.end)
        assert recovery_seconds(report, last) < 1, last
        assert (abs(label_times - origin - (6 * burst + 6)) < 0.5).any(), last
    assert len(starts) / 2 < playback.sensor_errors <= len(faults)
    assert playback.ram_bytes <= playback.image.static_ram_bytes + playback.image.stack_bytes
    assert report.pulled_outputs == ()
