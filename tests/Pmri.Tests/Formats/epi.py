"""Product EPI of a sharp object under 16 coils, as Siemens and ISMRMRD files."""

import numpy as np

import mrd
import twix

SIDE, RAMP, FLAT, DWELL = 48, 120, 260, 5.0
START = (2 * RAMP + FLAT - 2 * SIDE * DWELL) / 2
BACKWARD, NAVIGATOR, REFERENCE = "backward", "navigator", "reference"


def coil_images(coils):
    x, y = np.meshgrid(*[np.arange(SIDE) / (SIDE / 2) - 1] * 2, indexing="ij")
    discs = [(0.05, -0.03, 0.72, 1), (0.3, 0.2, 0.2, 0.6), (-0.25, -0.3, 0.15, -0.7), (-0.3, 0.35, 0.1, 0.8)]
    image = sum(height / (1 + np.exp(45 * (np.hypot(x - a, y - b) - radius))) for a, b, radius, height in discs)
    wires = (x + 1j * y) - 1.3 * np.exp(2j * np.pi * np.arange(coils) / coils)[:, None, None]
    maps = wires / abs(wires) ** 3
    return image * np.exp(1j * (x * y + 0.5 * x)) * maps / np.linalg.norm(maps, axis=0)


def area(time):
    rising, falling = np.clip(time, 0, RAMP), np.clip(2 * RAMP + FLAT - time, 0, RAMP)
    return (rising**2 - falling**2) / (2 * RAMP) + np.clip(time - RAMP, 0, FLAT) - FLAT / 2


def readouts(shots, delay=0.0, phase=0.0, navigators=3, reference=None, coils=16, drift=0.0, noise=0.01):
    """Yields samples as acquired, their line, their shot and their kinds. The delay is in microseconds.

    Each later shot's phase between its directions, and its phase as a whole, is larger by the drift.
    """
    images, pixels = coil_images(coils), np.arange(SIDE) - SIDE // 2
    along = area(START + (np.arange(2 * SIDE) + 0.5) * DWELL + delay) * SIDE / 2 / -area(START)

    def read(places, line, factor, seed):
        waves = np.exp(-2j * np.pi * np.outer(places, pixels) / SIDE)
        samples = (images @ np.exp(-2j * np.pi * (line - SIDE // 2) * pixels / SIDE)) @ waves.T / SIDE
        draws = np.random.default_rng(seed).normal(size=(2, *samples.shape))
        return factor * samples + noise * (draws[0] + 1j * draws[1])

    def train(lines, shot, *kinds):
        for echo, line in enumerate([SIDE // 2] * navigators + list(lines), -navigators):
            direction = 1 - 2 * (echo % 2)
            turn = np.exp(0.5j * direction * (phase + shot * drift) + 1j * shot * drift)
            own = {*kinds, *[BACKWARD] * (direction < 0), *[NAVIGATOR] * (echo < 0)}
            yield read(direction * along, line, turn, [len(kinds), shot, echo + navigators]), line, shot, own

    if reference == "gradient echo":
        for line in range(12, 36):
            yield read(np.arange(-SIDE // 2, SIDE // 2) / 2, line, 0.4j, [9, line]), line, 0, {REFERENCE}
    for shot in range(3 if reference == "epi" else 0):
        yield from train(range(12 + shot, 36, 3), shot, REFERENCE)
    for shot, lines in enumerate(shots):
        yield from train(lines, shot)
    np.save("truth.npy", np.linalg.norm(images, axis=0).astype("f4", order="C"))


def save_siemens(path, shots, repeats=False, **options):
    settings = {"sFastImaging.lEPIFactor": SIDE, "sPat.lAccelFactPE": abs(shots[0].step) * len(shots)}
    scan = twix.Measurement("vd", base=SIDE, lines=SIDE, iNoOfFourierLines=2, **settings)
    scan.channels = list(range(16))
    scan.parameters = dict(
        alRegridMode="2 1",
        alRegridRampupTime=f"{RAMP} 0",
        alRegridRampdownTime=f"{RAMP} 0",
        alRegridFlattopTime=f"{FLAT} 0",
        alRegridDelaySamplesTime=f"{START:.0f} 0",
        aflRegridADCDuration=f"{2 * SIDE * DWELL} 0",
        EchoSpacing_us=600,
    )
    bits = {BACKWARD: twix.REVERSED, NAVIGATOR: twix.CORRECTION, REFERENCE: twix.REFERENCE}
    for samples, line, shot, kinds in readouts(shots, **options):
        repetition = shot * (repeats and REFERENCE not in kinds)
        ordered = samples[:, ::-1] if BACKWARD in kinds else samples
        scan.add(ordered, *(bits[kind] for kind in kinds), line=line, repetition=repetition)
    twix.write(path, scan)


def save_ismrmrd(path, shots, stores_trajectory=False, **options):
    timing = dict(rampUpTime=RAMP, rampDownTime=RAMP, flatTopTime=FLAT, acqDelayTime=int(START), dwellTime=DWELL)
    entry = "<userParameterLong><name>{}</name><value>{}</value></userParameterLong>"
    described = (
        f"<trajectoryDescription>{''.join(entry.format(*own) for own in timing.items())}</trajectoryDescription>"
    )
    along = area(START + (np.arange(2 * SIDE) + 0.5) * DWELL)[:, None]
    flags, rows = {BACKWARD: 22, NAVIGATOR: 24, REFERENCE: 20}, []
    for samples, line, _, kinds in readouts(shots, **options):
        stored = {"traj": along * (-1 if BACKWARD in kinds else 1)} if stores_trajectory else {}
        rows.append(mrd.line(samples, line, [flags[kind] for kind in kinds], **stored))
    more = "" if stores_trajectory else described
    mrd.write(path, mrd.header((2 * SIDE, SIDE, 1), (SIDE, SIDE, 1), trajectory="epi", more=more), rows)
