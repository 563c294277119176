using System.Reflection;

namespace Pmri.Client;

/// <summary>The JSON beside an image that says what made it.</summary>
internal static class Sidecar
{
    public static string Version { get; } =
        typeof(Sidecar).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static string Write(JobPlan plan, int dataset, int point) =>
        Json.Object(
            json =>
            {
                var settings = plan.Points[point];
                var layout = LayoutJson.Read(plan.Manifests[dataset].Layout);
                json.WriteString("software", "pmri");
                json.WriteString("version", Version);
                json.WriteNumber("algorithmVersion", plan.Spec.AlgorithmVersion);
                json.WriteString("dataset", plan.Spec.Datasets[dataset].Name);
                json.WriteString("method", settings.Method.Name);
                json.WriteSettings("parameters", settings.Values.Where(value => value.Key != Parameters.MethodName));
                json.WriteNumber("scale", plan.Scale(plan.TaskAt(dataset, 0, point)));
                json.WriteArray(
                    "axes",
                    layout.Axes.Select(axis => axis.Name).Concat(["read", "phase"]),
                    json.WriteStringValue
                );
                json.WriteArray(
                    "shape",
                    layout.Axes.Select(axis => axis.Length).Concat([layout.Rows, layout.Columns]),
                    json.WriteNumberValue
                );
                if (layout.Geometry is { } geometry)
                    json.WriteArray("voxelSizeMm", geometry.VoxelSize, json.WriteNumberValue);
            },
            indented: true
        ) + "\n";
}
