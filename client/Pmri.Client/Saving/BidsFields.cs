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

        Seconds("EffectiveEchoSpacing", acquisition.EffectiveEchoSpacing);
        Seconds("TotalReadoutTime", acquisition.TotalReadoutTime);

        void Seconds(string name, double? milliseconds)
        {
            if (milliseconds is { } known)
                json.WriteNumber(name, Math.Round(known * Millisecond, 10));
        }
    }
}
