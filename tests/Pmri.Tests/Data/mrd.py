"""Writes ISMRMRD files with h5py."""

import h5py
import numpy as np

COUNTERS = [
    "kspace_encode_step_1",
    "kspace_encode_step_2",
    "average",
    "slice",
    "contrast",
    "phase",
    "repetition",
    "set",
    "segment",
]
HEAD = np.dtype(
    [
        ("version", "u2"),
        ("flags", "u8"),
        ("measurement_uid", "u4"),
        ("scan_counter", "u4"),
        ("acquisition_time_stamp", "u4"),
        ("physiology_time_stamp", "u4", 3),
        ("number_of_samples", "u2"),
        ("available_channels", "u2"),
        ("active_channels", "u2"),
        ("channel_mask", "u8", 16),
        ("discard_pre", "u2"),
        ("discard_post", "u2"),
        ("center_sample", "u2"),
        ("encoding_space_ref", "u2"),
        ("trajectory_dimensions", "u2"),
        ("sample_time_us", "f4"),
        ("position", "f4", 3),
        ("read_dir", "f4", 3),
        ("phase_dir", "f4", 3),
        ("slice_dir", "f4", 3),
        ("patient_table_position", "f4", 3),
        ("idx", [(name, "u2") for name in COUNTERS] + [("user", "u2", 8)]),
        ("user_int", "i4", 8),
        ("user_float", "f4", 8),
    ]
)


def header(encoded, recon=None, fields=None, centre=None, trajectory="cartesian", mode=None, more=""):
    def space(name, matrix, field):
        def sides(values):
            return "".join(f"<{axis}>{value}</{axis}>" for axis, value in zip("xyz", values))

        return (
            f"<{name}><matrixSize>{sides(matrix)}</matrixSize><fieldOfView_mm>{sides(field)}</fieldOfView_mm></{name}>"
        )

    recon = recon or encoded
    fields = fields or [(2 * x, 3 * y, 4 * z) for x, y, z in (encoded, recon)]
    return (
        '<?xml version="1.0"?><ismrmrdHeader xmlns="http://www.ismrm.org/ISMRMRD">'
        "<subjectInformation><patientName>PATIENT-NAME-MARKER</patientName></subjectInformation><encoding>"
        + space("encodedSpace", encoded, fields[0])
        + space("reconSpace", recon, fields[1])
        + f"<encodingLimits><kspace_encoding_step_1><center>{encoded[1] // 2 if centre is None else centre}</center>"
        + "</kspace_encoding_step_1></encodingLimits>"
        + f"<trajectory>{trajectory}</trajectory>"
        + (f"<parallelImaging><calibrationMode>{mode}</calibrationMode></parallelImaging>" if mode else "")
        + f"{more}</encoding></ismrmrdHeader>"
    )


def line(samples, number=0, flags=(), traj=np.zeros((0, 0)), **fields):
    head = np.zeros((), HEAD)
    head["active_channels"], head["number_of_samples"] = samples.shape
    head["flags"], head["trajectory_dimensions"] = sum(1 << (flag - 1) for flag in flags), traj.shape[1]
    defaults = {
        "kspace_encode_step_1": number,
        "center_sample": samples.shape[1] // 2,
        "read_dir": (1, 0, 0),
        "phase_dir": (0, 1, 0),
        "slice_dir": (0, 0, 1),
    }
    for name, value in {**defaults, **fields}.items():
        (head["idx"] if name in COUNTERS else head)[name] = value
    return head, traj.astype("f4").ravel(), np.ascontiguousarray(samples, "c8").view("f4").ravel()


def write(path, xml, acquisitions, group="dataset"):
    floats = h5py.vlen_dtype("f4")
    with h5py.File(path, "w") as file:
        file.create_dataset(f"{group}/xml", data=[xml], dtype=h5py.string_dtype("ascii"))
        rows = np.array(acquisitions, [("head", HEAD), ("traj", floats), ("data", floats)])
        file.create_dataset(f"{group}/data", data=rows, maxshape=(None,), chunks=(8,))
