using System.Text.Json;
using System.Text.Json.Nodes;

namespace Pmri.Client;

/// <summary>A volume's layout as a manifest stores it.</summary>
internal static class LayoutJson
{
    public static string Write(VolumeLayout layout) =>
        Json.Object(json =>
        {
            json.WriteNumber("rows", layout.Rows);
            json.WriteNumber("columns", layout.Columns);
            json.WriteObjects("axes", layout.Axes, axis =>
            {
                json.WriteString("name", axis.Name);
                json.WriteNumber("length", axis.Length);
            });
            if (layout.Acquisition is { } acquisition)
                WriteAcquisition(json, acquisition);
            if (layout.IsSplit)
                json.WriteString("split", layout.InputOrder ?? "");
            if (layout.Choice is { } choice)
            {
                json.WriteArray("chosen", choice.Numbers, json.WriteNumberValue);
                json.WriteNumber("chosenOf", choice.Of);
            }
            if (layout.Geometry is not { } geometry)
                return;
            json.WriteBoolean("oriented", geometry.IsOriented);
            json.WriteArray(
                "frame",
                geometry.Origin.Concat(geometry.Row).Concat(geometry.Column).Concat(geometry.Slice),
                json.WriteNumberValue
            );
        });

    public static VolumeLayout Read(string text)
    {
        var json = JsonNode.Parse(text)!;
        var frame = json["frame"]?.AsArray().Select(value => (float)value!).Chunk(3).ToArray();
        return new VolumeLayout(
            (int)json["rows"]!,
            (int)json["columns"]!,
            [.. json["axes"]!.AsArray().Select(axis => new OutputAxis((string)axis!["name"]!, (int)axis["length"]!))],
            frame is null ? null : new Geometry(frame[0], frame[1], frame[2], frame[3], (bool)json["oriented"]!)
        )
        {
            IsSplit = json["split"] is not null,
            InputOrder = (string?)json["split"] is { Length: > 0 } order ? order : null,
            Acquisition = json["acquisition"] is { } acquisition ? ReadAcquisition(acquisition) : null,
            Choice = json["chosen"] is JsonArray chosen
                ? new([.. chosen.Select(number => (int)number!)], (int)json["chosenOf"]!)
                : null,
        };
    }

    private static void WriteAcquisition(Utf8JsonWriter json, Acquisition acquisition)
    {
        json.WriteStartObject("acquisition");
        json.WriteFinite("tr", acquisition.RepetitionTime);
        json.WriteArray("te", acquisition.EchoTimes, json.WriteNumberValue);
        json.WriteFinite("ti", acquisition.InversionTime);
        json.WriteFinite("flip", acquisition.FlipAngle);
        json.WriteFinite("field", acquisition.FieldStrength);
        json.WriteFinite("frequency", acquisition.Frequency);
        json.WriteFinite("thickness", acquisition.Thickness);
        json.WriteBoolean("volume", acquisition.IsVolume);
        json.WriteString("position", acquisition.Position);
        json.WriteString("maker", acquisition.Manufacturer);
        json.WriteFinite("phaseDirection", acquisition.PhaseDirection);
        json.WriteFinite("echoSpacing", acquisition.EffectiveEchoSpacing);
        json.WriteFinite("readoutTime", acquisition.TotalReadoutTime);
        json.WriteEndObject();
    }

    private static Acquisition ReadAcquisition(JsonNode json) =>
        new()
        {
            RepetitionTime = (double?)json["tr"],
            EchoTimes = [.. json["te"]!.AsArray().Select(time => (double)time!)],
            InversionTime = (double?)json["ti"],
            FlipAngle = (double?)json["flip"],
            FieldStrength = (double?)json["field"],
            Frequency = (double?)json["frequency"],
            Thickness = (double?)json["thickness"],
            IsVolume = (bool)json["volume"]!,
            Position = (string?)json["position"],
            Manufacturer = (string?)json["maker"],
            PhaseDirection = (int?)json["phaseDirection"],
            EffectiveEchoSpacing = (double?)json["echoSpacing"],
            TotalReadoutTime = (double?)json["readoutTime"],
        };
}
