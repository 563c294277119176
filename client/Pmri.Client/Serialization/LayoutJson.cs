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
            Choice = json["chosen"] is JsonArray chosen
                ? new([.. chosen.Select(number => (int)number!)], (int)json["chosenOf"]!)
                : null,
        };
    }
}
