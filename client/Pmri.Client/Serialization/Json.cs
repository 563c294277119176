using System.Text.Json;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;

namespace Pmri.Client;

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

    public static void WriteTexts(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<KeyValuePair<string, string>> texts
    )
    {
        json.WriteStartObject(name);
        foreach (var (key, text) in texts)
            json.WriteString(key, text);
        json.WriteEndObject();
    }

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

    public static void WriteMask(this Utf8JsonWriter json, Undersampling sampling, MaskFacts? mask)
    {
        json.WriteString("sampling", sampling.Label);
        json.WriteFinite("acceleration", mask?.Acceleration);
        json.WriteString("maskId", mask?.Id);
    }

    public static void WriteMeasures(this Utf8JsonWriter json, Func<Measure, double?> valueOf)
    {
        foreach (var measure in Measure.All)
            json.WriteFinite(measure.Key, valueOf(measure));
    }

    /// <summary>An object that has an object under each key.</summary>
    public static void WriteEach<TKey, TValue>(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<KeyValuePair<TKey, TValue>> items,
        Action<TValue> writeProperties
    )
    {
        json.WriteStartObject(name);
        foreach (var (key, value) in items)
        {
            json.WriteStartObject(Invariant($"{key}"));
            writeProperties(value);
            json.WriteEndObject();
        }
        json.WriteEndObject();
    }
}
