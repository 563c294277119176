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
        );
    }
}

/// <summary>Writes JSON without reflection. Its escaping also keeps text inert inside an HTML page.</summary>
internal static class Json
{
    public static string Object(Action<Utf8JsonWriter> writeProperties, bool indented = false)
    {
        var buffer = new System.Buffers.ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, new() { Indented = indented }))
        {
            json.WriteStartObject();
            writeProperties(json);
            json.WriteEndObject();
        }

        return System.Text.Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    public static void WriteArray<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> writeItem)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
            writeItem(item);
        json.WriteEndArray();
    }

    public static void WriteObjects<T>(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<T> items,
        Action<T> writeProperties
    ) => json.WriteArray(name, items, item =>
        {
            json.WriteStartObject();
            writeProperties(item);
            json.WriteEndObject();
        });

    /// <summary>Null where the number is missing or infinite, which JSON cannot say.</summary>
    public static void WriteFinite(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number && double.IsFinite(number))
            json.WriteNumber(name, number);
        else
            json.WriteNull(name);
    }

    /// <summary>Parameter values as numbers, booleans or words.</summary>
    public static void WriteSettings(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<KeyValuePair<string, string>> values
    )
    {
        json.WriteStartObject(name);
        foreach (var (key, value) in values)
        {
            if (Parameter.TryParse(value, out var number))
                json.WriteNumber(key, number);
            else if (bool.TryParse(value, out var flag))
                json.WriteBoolean(key, flag);
            else
                json.WriteString(key, value);
        }

        json.WriteEndObject();
    }
}
