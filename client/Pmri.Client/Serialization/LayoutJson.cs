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
            if (layout.CorrectsShading)
                json.WriteBoolean("correctsShading", true);
            if (layout.Choice is { } choice)
            {
                json.WriteArray("chosen", choice.Numbers, json.WriteNumberValue);
                json.WriteNumber("chosenOf", choice.Of);
            }
            if (layout.Geometry is not { } geometry)
                return;
            json.WriteBoolean("oriented", geometry.IsOriented);
            json.WriteArray("frame", FrameOf(geometry), json.WriteNumberValue);
            if (geometry.OfSlices is { } ofSlices)
                json.WriteArray("sliceFrames", ofSlices.SelectMany(FrameOf), json.WriteNumberValue);
            if (geometry.OfSlabs is { } ofSlabs)
                json.WriteArray("slabFrames", ofSlabs.SelectMany(FrameOf), json.WriteNumberValue);
        });

    public static VolumeLayout Read(string text)
    {
        var json = JsonNode.Parse(text)!;
        return new VolumeLayout(
            (int)json["rows"]!,
            (int)json["columns"]!,
            [.. json["axes"]!.AsArray().Select(axis => new OutputAxis((string)axis!["name"]!, (int)axis["length"]!))],
            json["frame"] is { } whole
                ? GeometryOf(Numbers<float>(whole), (bool)json["oriented"]!) with
                {
                    OfSlices = Geometries(json["sliceFrames"], isOriented: true),
                    OfSlabs = Geometries(json["slabFrames"], (bool)json["oriented"]!),
                }
                : null
        )
        {
            IsSplit = json["split"] is not null,
            CorrectsShading = json["correctsShading"] is not null,
            InputOrder = (string?)json["split"] is { Length: > 0 } order ? order : null,
            Acquisition = json["acquisition"] is { } acquisition ? ReadAcquisition(acquisition) : null,
            Choice = json["chosen"] is JsonArray chosen
                ? new([.. chosen.Select(number => (int)number!)], (int)json["chosenOf"]!)
                : null,
        };
    }

    private static IEnumerable<float> FrameOf(Geometry geometry) =>
        [.. geometry.Origin, .. geometry.Row, .. geometry.Column, .. geometry.Slice];

    private static Geometry GeometryOf(float[] frame, bool isOriented) =>
        new(frame[..3], frame[3..6], frame[6..9], frame[9..], isOriented);

    private static Geometry[]? Geometries(JsonNode? frames, bool isOriented) =>
        frames is null ? null : [.. Numbers<float>(frames).Chunk(12).Select(frame => GeometryOf(frame, isOriented))];

    private static T[] Numbers<T>(JsonNode? list) => [.. list?.AsArray().GetValues<T>() ?? []];

    private static void WriteAcquisition(Utf8JsonWriter json, Acquisition acquisition)
    {
        json.WriteStartObject("acquisition");
        json.WriteFinite("tr", acquisition.RepetitionTime);
        json.WriteArray("te", acquisition.EchoTimes, json.WriteNumberValue);
        json.WriteArray("inversions", acquisition.InversionTimes, json.WriteNumberValue);
        json.WriteArray("triggers", acquisition.TriggerTimes, json.WriteNumberValue);
        json.WriteFinite("acceleration", acquisition.Acceleration);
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
            EchoTimes = Numbers<double>(json["te"]),
            // Format 2 has one inversion time.
            InversionTimes = (double?)json["ti"] is { } only ? [only] : Numbers<double>(json["inversions"]),
            TriggerTimes = Numbers<double>(json["triggers"]),
            Acceleration = (int?)json["acceleration"],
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
