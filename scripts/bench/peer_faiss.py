"""faiss with its defaults, which train on 256 rows for each centroid."""

import faiss
import numpy as np
from frames import read_table
from task import Quality, Task, serve


def cluster(task: Task) -> Quality:
    table = read_table(task.input)
    rows = table.to_numpy(order="c")
    # It works in float32, which needs centred values to keep its precision.
    centred = (rows - rows.mean(axis=0)).astype(np.float32)
    kmeans = faiss.Kmeans(d=table.width, k=task.k)
    kmeans.train(centred)
    squared_distances, labels = kmeans.assign(centred)
    table.with_columns(cluster=labels).write_parquet(task.output)
    return {"sse": np.sum(squared_distances, dtype=np.float64)}


if __name__ == "__main__":
    serve(cluster)
