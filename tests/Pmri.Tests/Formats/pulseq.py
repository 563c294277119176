"""Writes Pulseq sequences of each version, and the samples that they would give. Every place is known by design."""

import hashlib

import numpy as np

import mrd
import twix

FIELD, SIDE = 0.16, 32
STEP = 1 / FIELD
RAMP, DWELL = 100, 20


def compressed(shape):
    """Differences, with a count after each that is repeated."""
    differences, values = np.diff(np.round(shape, 9), prepend=0).round(9), []
    for run in np.split(differences, np.flatnonzero(np.diff(differences)) + 1):
        values += [run[0]] if len(run) == 1 else [run[0], run[0], len(run) - 2]
    return values


class Sequence:
    """Times are in microseconds, and places in lines of k-space."""

    def __init__(self, minor=4, depth=0.004, **definitions):
        self.minor, self.blocks, self.shapes, self.readouts, self.offset = minor, [], {}, [], 0.0
        self.tables = {name: {} for name in "RF GRADIENTS TRAP ADC DELAYS EXTENSIONS".split()}
        self.extensions = {name: {} for name in "LABELSET LABELINC ROTATIONS".split()}
        self.definitions = {"FOV": f"{FIELD} {FIELD} {depth}", **definitions}

    def event(self, table, *values):
        rows = self.tables.get(table, self.extensions.get(table))
        taken = (
            len(self.tables["TRAP"]) + len(self.tables["GRADIENTS"]) if table in ("TRAP", "GRADIENTS") else len(rows)
        )
        text = " ".join(value if isinstance(value, str) else f"{value:.9g}" for value in values)
        return rows.setdefault(text, taken + 1)

    def shape(self, samples):
        packed = compressed(samples)
        stored = samples if self.minor >= 4 and len(packed) >= len(samples) else packed
        text = f"num_samples {len(samples)}\n" + "".join(f"{value:.9g}\n" for value in stored)
        return self.shapes.setdefault(text, len(self.shapes) + 1)

    def trapezoid(self, lines, flat=300, delay=0):
        return self.event("TRAP", lines * STEP / (flat + RAMP) * 1e6, RAMP, flat, RAMP, delay) if lines else 0

    def free(self, waveform, times=0, ends=(0, 0)):
        """In Hz/m. Times of -1 mean a sample at every half step of the raster."""
        peak = abs(waveform).max()
        timing = times if np.isscalar(times) else self.shape(times)
        shape = self.shape(waveform / peak)
        columns = {5: (*ends, shape, timing), 4: (shape, timing)}.get(self.minor, (shape,))
        return self.event("GRADIENTS", peak, *columns, 0)

    def block(self, duration, rf=0, gradients=(0, 0, 0), adc=0, turn=None, raised={}, **labels):
        listed = [("LABELSET", value, name) for name, value in labels.items()]
        listed += [("LABELINC", value, name) for name, value in raised.items()]
        listed += [("ROTATIONS", np.cos(turn / 2), 0, 0, np.sin(turn / 2))] if turn else []
        extension = 0
        for name, *values in listed:
            kind = list(self.extensions).index(name) + 1
            extension = self.event("EXTENSIONS", kind, self.event(name, *values), extension)
        timing = duration // 10 if self.minor >= 4 else self.event("DELAYS", duration)
        self.blocks.append([timing, rf, *gradients, adc, extension][: 6 if self.minor == 2 else 7])

    def pulse(self, degrees, use="e", offset=0.0, selects=True, bands=1):
        """The pulse's centre is 600 us into a block of 1200. Its gradient moves 8 lines along z on each side."""
        time = (np.arange(1000) + 0.5) / 1000 - 0.5
        wave = np.sinc(4 * time) * np.cos(np.pi * time) ** 2 * np.cos(30 * np.pi * time * (bands - 1))
        wave /= abs(wave).max()
        shapes = self.shape(abs(wave)), self.shape((wave < 0) / 2)
        hertz = offset * 16 * STEP / 1100e-6 if selects else -400
        columns = {5: (0, 500, 100, 0, 0, hertz, 0, use), 4: (0, 100, hertz, 0)}.get(self.minor, (100, hertz, 0))
        area = abs(wave).sum() if bands > 1 else wave.sum()
        rf = self.event("RF", degrees / 360 / area * 1e6, *shapes, *columns)
        self.block(1200, rf, (0, 0, self.trapezoid(16, 1000) if selects else 0))
        self.offset = offset

    def move(self, x=0, y=0, z=0, **extensions):
        self.block(500, 0, [self.trapezoid(lines) for lines in (x, y, z)], **extensions)

    def read(self, duration, gradients, places, delay=RAMP, dwell=DWELL, gain=1, **extensions):
        tail = (0, 0, 0, 0, 0) if self.minor == 5 else (0, 0)
        self.block(duration, 0, gradients, self.event("ADC", len(places), 1000 * dwell, delay, *tail), **extensions)
        self.readouts.append((np.array(places, float), self.offset, gain))

    def line(self, y, z=0, direction=1, axis=0, **options):
        """From 18.5 lines before the centre to 18.5 after it, with the samples half a line off the grid."""
        along = direction * (np.arange(SIDE) - SIDE / 2 + 0.5)
        gradients = np.roll([self.trapezoid(direction * 37, SIDE * DWELL), 0, 0], axis)
        places = np.c_[along, y + 0 * along, z + 0 * along]
        self.read(SIDE * DWELL + 2 * RAMP, gradients, places[:, [1, 0, 2]] if axis else places, **options)

    def text(self):
        rasters = dict(AdcRasterTime=1e-7, BlockDurationRaster=1e-5, GradientRasterTime=1e-5)
        definitions = {**(rasters if self.minor >= 4 else {}), **self.definitions}
        parts = [f"# Pulseq sequence file\n[VERSION]\nmajor 1\nminor {self.minor}\nrevision 1\n", "[DEFINITIONS]"]
        parts += [f"{name} {value}" for name, value in definitions.items() if value] + ["\n[BLOCKS]"]
        parts += [" ".join(map(str, [number + 1, *block])) for number, block in enumerate(self.blocks)]
        headed = {f"[{name}]": rows for name, rows in self.tables.items()}
        headed.update({f"extension {name} {i + 1}": rows for i, (name, rows) in enumerate(self.extensions.items())})
        for heading, rows in headed.items():
            parts += [f"\n{heading}", *(f"{number} {row}" for row, number in rows.items())] if rows else []
        body = "\n".join([*parts, "\n[SHAPES]\n", *(f"shape_id {n}\n{shape}" for shape, n in self.shapes.items())])
        self.signature = hashlib.md5(body.encode()).hexdigest()
        return body + f"\n[SIGNATURE]\nType md5\nHash {self.signature}\n" * (self.minor >= 4)

    def save(self, path="scan.seq"):
        with open(path, "w") as file:
            file.write(self.text())
        np.save("places.npy", np.concatenate([places for places, *_ in self.readouts]).astype("f4", order="C"))
        return self


def gradient_echo(minor=4, lines=range(-16, 16), slices=(0,), partitions=(0,), echoes=1, axis=0, **options):
    """Echoes are bipolar, and each is 0.8 of the last. Partitions lie a line apart."""
    sequence = Sequence(minor, depth=FIELD if len(partitions) > 1 else 0.004, **options)
    sequence.pulse(110, "s", selects=False)
    for y in lines:
        for z in partitions:
            for offset in slices:
                sequence.pulse(15, offset=offset)
                sequence.move(*[-18.5, y][:: 1 - 2 * axis], z - 8)
                for echo in range(echoes):
                    sequence.line(y, z, (-1) ** echo, axis, gain=0.8**echo)
                sequence.move(50, 0, 50)
    return sequence


def spin_echo_train(minor, flips=(160, 120, 80, 60)):
    sequence = Sequence(minor)
    for shot in range(8):
        sequence.pulse(90)
        sequence.move(18.5, 0, 7 - 8)
        sequence.block(320)
        for echo, flip in enumerate(flips):
            y = 8 * ((echo + 2) % 4) + shot - 16
            sequence.pulse(flip, "r")
            sequence.move(0, y, 7)
            sequence.block(500)
            sequence.line(y)
            sequence.block(500)
            sequence.move(0, -y, 7)
        sequence.block(10000)
    return sequence


def labelled(minor):
    """Noise, a separate reference scan, a navigator, and two sets that are each averaged twice."""
    sequence = Sequence(minor)
    for _ in range(4):
        sequence.read(1000, (0, 0, 0), np.zeros((SIDE, 3)), gain=0, NOISE=1)

    def shot(y, gain, **labels):
        sequence.pulse(15)
        sequence.move(-18.5, y, -8, **labels)
        sequence.line(y, gain=gain)

    for y in range(-8, 8):
        shot(y, 3j, NOISE=0, REF=1)
    shot(0, 100, REF=0, NAV=1, SET=-1)
    for number, average, y in np.ndindex(2, 2, 16):
        raised = {"SET": 1} if average == y == 0 else {}
        shot(2 * y - 16, (1 + number) * (0.9 + 0.2 * average), NAV=0, AVG=average, raised=raised)
    return sequence


def spiral(minor, times=0, partitions=(0,)):
    """From version 1.5 one interleaf is turned by the scanner."""
    sequence = Sequence(minor, depth=FIELD)

    def path(microseconds, turn):
        along = np.sin(np.pi / 2 * microseconds / 6000) ** 2
        return 15.99 * along * np.exp(2j * np.pi * 2.5 * along + 1j * turn)

    for z in partitions:
        for turn in 2 * np.pi * np.arange(8) / 8:
            own = 0 if minor == 5 else turn
            if times == 0:
                waveform = np.diff(path(np.arange(601) * 10.0, own)) * STEP / 10e-6
            else:
                moments = np.arange(1, 1200) * 5.0 if times == -1 else np.arange(1201) * 5.0
                waveform = (path(moments + 0.01, own) - path(moments - 0.01, own)) * STEP / 0.02e-6
            timing = times if times <= 0 else np.arange(1201) / 2
            gradients = [sequence.free(part, timing) for part in (waveform.real, waveform.imag)]
            places = path((np.arange(500) + 0.5) * 12, turn)
            sequence.pulse(15)
            sequence.move(z=z - 8)
            places = np.c_[places.real, places.imag, z + 0 * places.real]
            sequence.read(6000, (*gradients, 0), places, 0, 12, turn=turn - own)
    return sequence


def echo_planar(lines=range(-16, 16), navigators=0, reference=(), repetitions=1, delay=0.0):
    """Samples lie on the ramps, and are taken so many microseconds late. A lobe spans 32 lines."""
    sequence = Sequence()
    time = np.arange(80) * 5 + 2.5 + delay
    before, after = np.clip(time, 0, RAMP), np.clip(400 - time, 0, RAMP)
    along = ((before**2 - after**2) / (2 * RAMP) + np.clip(time, RAMP, 300) - 50) * 32 / 300 - 16

    def lobe(y, direction):
        places = np.c_[direction * along, y + 0 * along, 0 * along]
        sequence.read(400, (sequence.trapezoid(32 * direction, 200), 0, 0), places, 0, 5)
        return -direction

    for y in reference:
        sequence.pulse(15)
        sequence.move(-18.5, y, -8)
        sequence.line(y, gain=0.5j)
    for _ in range(repetitions):
        sequence.pulse(90)
        sequence.move(-16, 0, -8)
        direction, last = 1, 0
        for _ in range(navigators):
            direction = lobe(0, direction)
        for y in lines:
            sequence.move(0, y - last)
            direction, last = lobe(y, direction), y
    return sequence


def coil_images(points):
    along = np.moveaxis(points - twix.CENTRE, -1, 0)
    angles = (np.arange(twix.COILS) * 2 * np.pi / twix.COILS).reshape(-1, *[1] * along[0].ndim)
    across = np.cos(angles) * along[0] + np.sin(angles) * along[1] + np.cos(2 * angles) * along[2]
    coils = np.exp(across / 45 + 1j * (across / 90 + angles))
    return twix.density(points) * coils / np.linalg.norm(coils, axis=0)


def acquire(sequence, gradients=np.eye(3), sign=-1):
    """Each readout as (coil, sample), of the object in twix.py. The columns are the gradients' directions."""
    depth = 12 if sequence.definitions["FOV"] and any(places[0, 2] for places, *_ in sequence.readouts) else 1
    shape = np.array([SIDE, SIDE, depth])
    pixels = (np.moveaxis(np.indices(shape), 0, -1) - shape // 2) / shape
    images, random = {}, np.random.default_rng(0)
    for places, offset, gain in sequence.readouts:
        if offset not in images:
            images[offset] = coil_images(twix.CENTRE + 1000 * (pixels * FIELD + [0, 0, offset]) @ gradients.T)
        waves = [np.exp(sign * 2j * np.pi * places[:, [i]] * (np.arange(n) - n // 2) / n) for i, n in enumerate(shape)]
        samples = np.einsum("cxyz,sz,sy,sx->cs", images[offset], *waves[::-1], optimize=True) / np.sqrt(shape.prod())
        yield gain * samples + 1e-4 * twix.noise(random.integers(1 << 30), len(places))


def save_siemens(sequence, path="scan.dat", piece=None, repetitions=1):
    """The interpreter counts the readouts, cuts long ones, and records the signature."""
    scan = twix.Measurement("vd", base=64, lines=64, tSequenceFileName='"%CustomerSeq%\\pulseq"')
    scan.parameters = {"tSequenceVariant": sequence.signature * (sequence.minor >= 4)}
    for repetition in range(repetitions):
        for line, samples in enumerate(acquire(sequence, twix.rotation(scan.quaternion)[:, [1, 0, 2]], sign=1)):
            for part in np.split(samples, samples.shape[1] // (piece or samples.shape[1]), axis=1):
                scan.add(part * (1 + repetition), line=line, repetition=repetition, centre_line=0)
    twix.write(path, scan)


def save_ismrmrd(sequence, path="scan.h5"):
    rows = [mrd.line(samples, position=twix.CENTRE) for samples in acquire(sequence)]
    mrd.write(path, mrd.header((7, 7, 1), trajectory="other"), rows)
