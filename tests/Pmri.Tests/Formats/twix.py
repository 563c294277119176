"""Writes Siemens raw files of a known object, in both layouts."""

import struct

import numpy as np

MARKER = "Zq7Marker"
END, FEEDBACK, PHYSIOLOGY, STABILISE, NEGATED, CORRECTION = 0, 1, 5, 15, 17, 21
REFERENCE, BOTH, REVERSED, NOISE, FIRST, LAST = 22, 23, 24, 25, 28, 29
COUNTERS = "line average slice partition echo phase repetition set segment".split()
COILS = 6
CENTRE = np.array([11.0, -7.0, 23.0])


def rotation(quaternion):
    """Its columns are the directions of phase, read and slice."""
    w, x, y, z = quaternion
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * cross + 2 * cross @ cross


def density(points):
    """A lopsided object, at places in the patient's millimetres."""
    blobs = [((0, 0, 0), 24, 1), ((22, 9, -4), 9, 1.2), ((-8, -21, 7), 10, 0.9), ((-3, 12, 19), 9, 1.4)]
    return sum(
        height * np.exp(-(((points - CENTRE - place) / width) ** 2).sum(-1) / 2) for place, width, height in blobs
    )


def kspace(points):
    """(coil, read, phase, partition). The coils' squares sum to one."""
    angles = np.arange(COILS) * 2 * np.pi / COILS
    axes = np.stack([np.cos(angles), np.sin(angles), np.cos(2 * angles)], 1)
    along = np.moveaxis((points - CENTRE) @ axes.T, -1, 0)
    coils = np.exp(along / 45 + 1j * (along / 90 + angles[:, None, None, None]))
    images = density(points) * coils / np.linalg.norm(coils, axis=0)
    return np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(images, (1, 2, 3)), axes=(1, 2, 3), norm="ortho"), (1, 2, 3))


class Measurement:
    def __init__(self, layout, base=40, lines=40, partitions=1, oversampling=0.0, **settings):
        self.layout, self.body, self.lines, self.partitions = layout, [], lines, partitions
        self.quaternion = np.array([0.8, 0.2, -0.3, 0.45]) / np.linalg.norm([0.8, 0.2, -0.3, 0.45])
        self.channels, self.parameters = list(range(3, 3 + COILS)), {}
        self.shape, self.step = (2 * base, lines, partitions), np.array(
            [160 / base, 160 * (1 + oversampling) / lines, 6]
        )
        self.settings = {
            "tSequenceFileName": '"%SiemensSeq%\\gre"',
            "tProtocolName": f'"{MARKER}"',
            "alTR[0]": 30000,
            "alTE[0]": 4000,
            "alTE[1]": 9500,
            "adFlipAngleDegree[0]": 12,
            "sKSpace.lBaseResolution": base,
            "sKSpace.lPhaseEncodingLines": lines,
            "sKSpace.lPartitions": partitions,
            "sKSpace.ucDimension": "0x4" if partitions > 1 else "0x2",
            "sKSpace.dPhaseOversamplingForDialog": oversampling,
            "sSliceArray.asSlice[0].dReadoutFOV": 160,
            "sSliceArray.asSlice[0].dPhaseFOV": 160,
            "sSliceArray.asSlice[0].dThickness": 6 * partitions if partitions > 1 else 4,
            **settings,
        }

    def position(self, place):
        return CENTRE + 6 * place * rotation(self.quaternion)[:, 2]

    def kspace(self, place=0):
        """The scanner's transform has the other sign, so the image runs against each direction."""
        steps = np.moveaxis(np.indices(self.shape), 0, -1) - np.array(self.shape) // 2
        return kspace(self.position(place) - (steps * self.step) @ rotation(self.quaternion)[:, [1, 0, 2]].T)

    def add(self, samples, *bits, place=0, centre=None, centre_line=None, **counters):
        coils, count = samples.shape
        samples = (samples[:, ::-1] if REVERSED in bits else samples) * (-1 if NEGATED in bits else 1)
        fields = struct.pack(
            "<QHH14H",
            sum(1 << bit for bit in bits),
            count,
            coils,
            *(counters.get(name, 0) for name in COUNTERS),
            *[0] * 5,
        )
        centres = (self.lines // 2 if centre_line is None else centre_line, self.partitions // 2)
        fields += struct.pack("<4HfI2H", 0, 0, count // 2 if centre is None else centre, 0, 0, 0, *centres)
        placement = struct.pack("<7f", *self.position(place), *self.quaternion)
        if self.layout == "vd":
            self.body.append((bytes(40) + fields + placement).ljust(192, b"\0"))
        for channel, own in zip(self.channels, samples):
            lead = bytes(24) if self.layout == "vd" else bytes(20) + fields + bytes(16) + placement
            self.body.append((lead + struct.pack("<H", channel)).ljust(32 if self.layout == "vd" else 128, b"\0"))
            self.body.append(own.astype("c8").tobytes())

    def add_block(self, bit, length):
        lead = struct.pack("<I", length | 1 << 27).ljust(40 if self.layout == "vd" else 20, b"\0")
        self.body.append((lead + struct.pack("<QHH", 1 << bit, 777, 5)).ljust(length, b"\x7f"))

    def header(self):
        texts = {name: MARKER + name for name in "tPatientName PatientName PatientsName PatientID PatientLOID".split()}
        texts.update(
            PatientBirthDay="19031127", tStudyDescription=MARKER, tPerfPhysiciansName=MARKER, tPatientPosition="HFS"
        )
        texts.update(self.parameters)
        config = "<XProtocol>\n" + "".join(f'<ParamString."{name}">  {{ "{text}"  }}\n' for name, text in texts.items())
        config += '<ParamLong."PatientSex"> { 1 }\n<ParamDouble."flMagneticFieldStrength"> { <Precision> 6 2.89 }\n'
        protocol = "### ASCCONV BEGIN ###\n" + "".join(
            f"{name}\t = \t{value}\n" for name, value in self.settings.items()
        )
        buffers = b"".join(
            name + b"\0" + struct.pack("<I", len(text)) + text.encode()
            for name, text in ((b"Config", config), (b"MeasYaps", protocol))
        )
        return struct.pack("<II", 8 + len(buffers), 2) + buffers

    def whole(self):
        self.add_block(END, 352)
        return self.header() + b"".join(self.body)


def write(path, *measurements):
    parts, table, start = [own.whole() for own in measurements], struct.pack("<II", 0, len(measurements)), 10240
    for part in parts:
        table += struct.pack("<8xQQ128s", start, 0 if part is parts[-1] else len(part), MARKER.encode())
        start += len(part)
    with open(path, "wb") as file:
        file.write(table.ljust(10240, b"\0") * (measurements[0].layout == "vd") + b"".join(parts))


def noise(seed, samples, mixing=np.eye(COILS)):
    random = np.random.default_rng(seed)
    return mixing @ (random.normal(size=(COILS, samples)) + 1j * random.normal(size=(COILS, samples)))


def series(layout):
    """Interleaved slices, bipolar asymmetric echoes, averages and repetitions, among readouts that are no image's."""
    scan = Measurement(layout, lines=50, oversampling=0.25, lContrasts=2, lRepetitions=1)
    places = [-2, 0, 2, -1, 1]
    spaces = [scan.kspace(place)[..., 0] for place in places]
    for repetition, average, line, number, echo in np.ndindex(2, 2, 40, 5, 2):
        counters = dict(repetition=repetition, average=average, line=line, slice=number, echo=echo)
        bits = [REVERSED] * echo + [NEGATED] * average + [FIRST] * (line == 0) + [LAST] * (line == 39)
        samples = spaces[number][:, 16:, line + 10] * (1 - 0.4 * echo) * (1 + repetition) * (0.9 + 0.2 * average)
        scan.add(samples, *bits, place=places[number], centre=24, centre_line=15, **counters)
        if line % 13 == number == 0:
            scan.add_block(PHYSIOLOGY, 300 + 4 * line)
            scan.add(noise(line, 16), (FEEDBACK, STABILISE, CORRECTION, FEEDBACK)[line // 13], **counters)
    return [scan]


def integrated(layout):
    scan = Measurement(layout, **{"sPat.ucRefScanMode": 2, "sPat.lAccelFactPE": 3})
    space = scan.kspace()[..., 0]
    for line in range(40):
        bits = [REFERENCE] + [BOTH] * (line % 3 == 2) if 13 <= line < 27 else []
        if bits or line % 3 == 2:
            scan.add(space[..., line], *bits, line=line)
    return [scan]


def separate(layout):
    """The reference scan is short, numbered on its own, and has another gain and phase."""
    scan = Measurement(layout, **{"sPat.ucRefScanMode": "0x4", "sPat.lAccelFactPE": 2})
    space = scan.kspace()[..., 0]
    for line in range(16):
        scan.add(space[:, 20:60, 12 + line] * 3j, REFERENCE, line=line, centre_line=8)
    for line in range(0, 40, 2):
        scan.add(space[..., line], line=line)
    return [scan]


def volume(layout):
    scan = Measurement(
        layout, partitions=24, **{"sKSpace.dSliceOversamplingForDialog": 0.2, "sSliceArray.asSlice[0].dThickness": 120}
    )
    space = scan.kspace()
    for partition, line in np.ndindex(24, 40):
        scan.add(space[..., line, partition], line=line, partition=partition)
    return [scan]


def adjusted(mixing):
    """An earlier measurement holds the noise, with the coils in another order and after that of other coils."""
    adjustment, scan = Measurement("vd"), Measurement("vd")
    adjustment.add(100 * noise(0, 256)[:2], NOISE)
    adjustment.channels.reverse()
    for seed in range(40):
        adjustment.add(noise(seed, 512, mixing)[::-1], NOISE)
        adjustment.add(noise(seed, 64), line=seed)
    space = scan.kspace()[..., 0]
    for line in range(40):
        scan.add(mixing @ space[..., line], line=line)
    return [adjustment, scan]


def pulseq(layout, order):
    """Three images under a running count, with a header that says nothing true of them."""
    scan = Measurement(layout, base=48, lines=48, tSequenceFileName='"%CustomerSeq%\\pulseq"')
    steps = np.moveaxis(np.indices((48, 48, 1)), 0, -1) - [24, 24, 0]
    points = CENTRE - (steps * 160 / 48) @ rotation(scan.quaternion)[:, [1, 0, 2]].T
    space = kspace(points)[..., 0] + 0.01 * noise(1, 48 * 48).reshape(COILS, 48, 48)
    scan.settings.update({"sKSpace.lBaseResolution": 64, "sKSpace.lPhaseEncodingLines": 64})
    readouts = np.ndindex(48, 3) if order == "inner" else ((line, image) for image, line in np.ndindex(3, 48))
    for count, (line, image) in enumerate(readouts):
        scan.add(space[..., line] * 0.8**image * 1j**image + 0.001 * noise(count, 48), line=count, centre_line=0)
    return [scan]


def error_of(nifti):
    """The NMSE of each volume against the object where the file says that it lies, and the factor that fits it."""
    import nibabel

    image = nibabel.load(nifti)
    values = image.get_fdata().reshape(*image.shape[:3], -1, order="F")
    points = nibabel.affines.apply_affine(image.affine, np.moveaxis(np.indices(image.shape[:3]), 0, -1))
    truth = density(points * [-1, -1, 1])[..., None]
    factors = (values * truth).sum((0, 1, 2)) / (truth**2).sum()
    return ((values / factors - truth) ** 2).sum((0, 1, 2)) / (truth**2).sum(), factors
