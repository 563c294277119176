using System.Text.Json;

namespace Pmri.Client.Saving;

/// <summary>What is known of how a scan was made, under the names and in the units of BIDS.</summary>
internal static class BidsFields
{
    private const double Millisecond = 1e-3;

    /// <param name="json">An object that is being written.</param>
    /// <param name="layout">Of the scan.</param>
    /// <param name="volumeAxes">Of a 3D scan, as its file has them.</param>
    public static void Write(Utf8JsonWriter json, VolumeLayout layout, string[]? volumeAxes)
    {
        if (layout.Acquisition is not { } acquisition)
            return;
        if (acquisition.PhaseDirection is { } direction)
        {
            var axis = "ijk"[volumeAxes is null ? 1 : Array.IndexOf(volumeAxes, "phase")];
            json.WriteString("PhaseEncodingDirection", direction > 0 ? $"{axis}" : $"{axis}-");
        }

        Word("Manufacturer", acquisition.Manufacturer);
        Word("PatientPosition", acquisition.Position);
        json.WriteString("MRAcquisitionType", acquisition.IsVolume ? "3D" : "2D");
        Number("MagneticFieldStrength", acquisition.FieldStrength);
        Number("ImagingFrequency", acquisition.Frequency);
        Number("FlipAngle", acquisition.FlipAngle);
        Number("SliceThickness", acquisition.Thickness);
        Number("ParallelReductionFactorInPlane", acquisition.Acceleration > 1 ? acquisition.Acceleration : null);
        Seconds("RepetitionTime", acquisition.RepetitionTime);
        Along("echo", "EchoTime", acquisition.EchoTimes);
        Along("set", "InversionTime", acquisition.InversionTimes);
        Along("frame", "TriggerTimes", acquisition.TriggerTimes);
        Seconds("EffectiveEchoSpacing", acquisition.EffectiveEchoSpacing);
        Seconds("TotalReadoutTime", acquisition.TotalReadoutTime);

        void Word(string name, string? value)
        {
            if (value is not null)
                json.WriteString(name, value);
        }

        void Number(string name, double? value)
        {
            if (value is { } known)
                json.WriteNumber(name, Math.Round(known, 10));
        }

        void Seconds(string name, double? milliseconds) => Number(name, milliseconds * Millisecond);

        // Some headers list more echo times than were acquired.
        void Along(string axis, string name, double[] milliseconds)
        {
            var count = layout.LengthOf(axis);
            if (count == 1 && milliseconds.Length > 0 || milliseconds.Length == 1 && axis == "set")
                Seconds(name, milliseconds[0]);
            else if (count > 1 && milliseconds.Length >= count)
                json.WriteArray(
                    name,
                    milliseconds[..count].Select(time => Math.Round(time * Millisecond, 10)),
                    json.WriteNumberValue
                );
        }
    }
}
