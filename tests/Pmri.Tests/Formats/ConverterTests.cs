namespace Pmri.Tests.Formats;

/// <summary>Files as converters leave them. Each case names the public report that describes it.</summary>
public sealed class ConverterTests : TwixTest
{
    private const string Plain = " --method zero-filled --strict";

    /// <summary>A flat scan and a volume, their readouts, and the images that NumPy makes of them.</summary>
    private const string Scans = """
        import re
        def transform(values, sign, axes):
            fft = np.fft.fftn if sign < 0 else np.fft.ifftn
            return np.fft.fftshift(fft(np.fft.ifftshift(values, axes), axes=axes, norm='ortho'), axes)
        def expect(space):
            image = np.linalg.norm(transform(space, 1, range(1, space.ndim)), axis=0)
            np.save('expected.npy', image.astype('f4', order='C'))
        places = np.moveaxis(np.indices((32, 24, 16)), 0, -1) - [16, 12, 8]
        coils = np.stack([density(6 * places) * np.exp(side * places[..., 0] / 20) for side in (-1, 1)])
        solid = transform(coils, -1, (1, 2, 3))
        flat = solid[..., 8]
        rows = [mrd.line(flat[..., line], line) for line in range(24)]
        header = mrd.header((32, 24, 1))
        expect(flat)
        def added(text):
            return header.replace('</ismrmrdHeader>', text + '</ismrmrdHeader>')

        """;

    [Theory]
    // pulseq/pulseq#34: a 2D scan declares two partitions.
    [InlineData("mrd.write('scan.h5', mrd.header((32, 24, 2), (32, 24, 1)), rows)")]
    // ismrmrd/siemens_to_ismrmrd#131: the centre partition is negative.
    [InlineData(
        "limit = '<kspace_encoding_step_2><center>-4</center></kspace_encoding_step_2></encodingLimits>'\n"
            + "mrd.write('scan.h5', header.replace('</encodingLimits>', limit), rows)"
    )]
    // ismrmrd/philips_to_ismrmrd#8: the repetition time is a word.
    [InlineData("mrd.write('scan.h5', added('<sequenceParameters><TR>ETH</TR><TE/></sequenceParameters>'), rows)")]
    // schote/nexus-console#80: sizes are written as decimals, and times as lists.
    [InlineData(
        "text = added('<sequenceParameters><TE>[0.012]</TE></sequenceParameters>')\n"
            + "mrd.write('scan.h5', re.sub(r'<(.)>(\\d+)<', r'<\\1>\\2.0<', text), rows)"
    )]
    // ismrmrd/ismrmrd-python-tools#14: the header is a string of fixed length.
    [InlineData(
        "mrd.write('scan.h5', header, rows)\n"
            + "with h5py.File('scan.h5', 'a') as file: del file['dataset/xml']; "
            + "file['dataset/xml'] = np.array(header.encode(), 'S4000')"
    )]
    // MagneticResonanceImaging/MRIReco.jl#33: from Bruker, with no limits and no centre sample.
    [InlineData(
        "for head, _, _ in rows: head['center_sample'] = 0\n"
            + "mrd.write('scan.h5', re.sub('<encodingLimits>.*</encodingLimits>', '', header), rows)"
    )]
    // ismrmrd/mrd#69: repacked in fastMRI's layout with the lines first, under a header of more slices.
    [InlineData(
        "with h5py.File('scan.h5', 'w') as file: file['ismrmrd_header'] = header; "
            + "file['kspace'] = flat.transpose(0, 2, 1)[None].astype('c8')"
    )]
    public async Task AnOddIsmrmrdFileGivesItsImage(string writing)
    {
        await PythonAsync(Scans + writing);
        await AssertExpectedAsync("~/scan.h5");
    }

    /// <summary>ismrmrd/siemens_to_ismrmrd#142: partial Fourier, with the middle of the matrix as the centre.</summary>
    [Fact]
    public async Task AWrongCentrePartitionIsDoubtedWithItsCure()
    {
        await PythonAsync(
            Scans
                + """
                solid[..., :4] = 0
                expect(solid)
                rows = [mrd.line(solid[:, :, y, z + 4], y, kspace_encode_step_2=z) for y, z in np.ndindex(24, 12)]
                limit = '<kspace_encoding_step_2><center>8</center></kspace_encoding_step_2></encodingLimits>'
                mrd.write('scan.h5', mrd.header((32, 24, 16)).replace('</encodingLimits>', limit), rows)
                """
        );
        var first = await RunAsync("recon ~/scan.h5 -o ~/out.npy" + Plain);
        Assert.Equal("--centre-partition 4", first.Advice);
        await AssertExpectedAsync("~/scan.h5 " + first.Advice);
    }

    [Theory]
    // ismrmrd/siemens_to_ismrmrd#126: bytes follow the last measurement.
    [InlineData("write('meas.dat', scan); open('meas.dat', 'ab').write(bytes(384))")]
    // mrirecon/bart#339: readouts of no samples lie among the others.
    [InlineData(
        "scan.add(np.zeros((COILS, 0))); scan.body = scan.body[-COILS * 2 - 1:] + scan.body; write('meas.dat', scan)"
    )]
    public async Task AnOddSiemensFileGivesItsImage(string writing)
    {
        await PythonAsync(
            $"""
            scan = Measurement('vd')
            for number, samples in enumerate(np.moveaxis(scan.kspace()[..., 0], 2, 0)):
                scan.add(samples, line=number)
            {writing}
            """
        );
        (await RunAsync("recon ~/meas.dat -o ~/out.nii" + Plain)).Succeeded();
        await AssertShowsObjectAsync("out.nii", 1e-4);
    }

    [Theory]
    // pydicom/pydicom#340: there is no preamble.
    [InlineData("file.preamble = None; del file.file_meta; file.is_implicit_VR = True")]
    // ImagingDataCommons/libdicom#48: retired group lengths and curves.
    [InlineData("file.add_new(0x00080000, 'UL', 0); file.add_new(0x50000005, 'US', 1)")]
    // rexcardan/Evil-DICOM#107: unsigned pixels use their highest bit.
    [InlineData("file.PixelData = (file.pixel_array * 2).tobytes(); del file.RealWorldValueMappingSequence")]
    // pydicom/pydicom#1067: the data is implicit, although the transfer syntax says explicit.
    [InlineData("file.is_implicit_VR = True")]
    public async Task AnOddDicomFileServesAsGroundTruth(string change)
    {
        (await RunAsync("simulate -o ~/scan.npy --size 32")).Succeeded();
        (await RunAsync("recon ~/scan.npy -o ~/ours.dcm --method zero-filled")).Succeeded();
        await PythonAsync(
            $"""
            import pydicom
            from pydicom.filebase import DicomBytesIO
            file = pydicom.dcmread('ours.dcm')
            {change}
            body = DicomBytesIO()
            body.is_little_endian, body.is_implicit_VR = True, file.is_implicit_VR
            pydicom.filewriter.write_dataset(body, file)
            whole = open('ours.dcm', 'rb').read()
            lead = whole[:144 + int.from_bytes(whole[140:144], 'little')] if file.preamble else b''
            open('theirs.dcm', 'wb').write(lead + body.parent.getvalue())
            """
        );
        var outcome = await RunAsync("recon ~/scan.npy -o ~/out.npy --json --reference ~/theirs.dcm" + Plain);
        Assert.InRange((double)System.Text.Json.Nodes.JsonNode.Parse(outcome.Succeeded().Out)!["nmse"]!, 0, 1e-7);
    }

    private async Task AssertExpectedAsync(string scan) =>
        Assert.InRange(
            Numbers.Nmse((await ReconstructAsync(scan + Plain)).Values, NpyArray.Load(In("expected.npy")).Values),
            0,
            1e-10
        );
}
