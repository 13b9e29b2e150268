"""The README's picture."""

from matplotlib.figure import Figure


def draw(results, path):
    figure = Figure((6.4, 4.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, scores in results.items():
        erle_db, sdr_db = scores[:, 0], scores[:, 1]
        colour = axes.scatter(erle_db, sdr_db, 14, alpha=0.35, linewidths=0).get_facecolor()[0][:3]
        axes.scatter(erle_db.mean(), sdr_db.mean(), 110, color=colour, label=name, edgecolors="k")
    axes.set_xlabel("Echo removed while the far end talks (ERLE, dB)")
    axes.set_ylabel("Speech kept in double talk (SDR, dB)")
    axes.set_title("Small dots are calls, and large ones their means", fontsize="medium")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.2)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, metadata={"Software": None})
