#include "element/reporter.hpp"

#include <algorithm>
#include <utility>

#include "echocancel/fields.hpp"

namespace echocancel::gst {
namespace {

constexpr int kWarnAfterSeconds = 10;
/// A call's player may start a moment after its microphone.
constexpr std::int64_t kComplainAfterNs = 3 * GST_SECOND;

void add_field(const Statistic& statistic, double value, GstStructure* fields) {
  const char* name = statistic.name;
  switch (statistic.type) {
    case FieldType::kFlag:
      return gst_structure_set(fields, name, G_TYPE_BOOLEAN, gboolean{value != 0}, nullptr);
    case FieldType::kInteger:
      return gst_structure_set(fields, name, G_TYPE_INT, static_cast<int>(value), nullptr);
    case FieldType::kReal:
      return gst_structure_set(fields, name, G_TYPE_DOUBLE, value, nullptr);
    case FieldType::kChoice:
      const auto choice =
          std::ranges::find(statistic.choices, static_cast<int>(value), &Choice::value);
      return gst_structure_set(fields, name, G_TYPE_STRING, choice->name, nullptr);
  }
}

}  // namespace

GstStructure* Reporter::new_structure() const {
  std::unique_lock lock(mutex_);
  const Stats stats = stats_;
  const double hold_back_ms = 1e-6 * static_cast<double>(hold_back_ns_);
  const std::string dump_file = dump_status_.file;
  lock.unlock();
  const CancellerEntry::Status status = entry_.status();
  std::string probes;
  for (const std::string& name : status.probes) probes += (probes.empty() ? "" : ", ") + name;
  const char* source =
      status.has_reference_pad ? "ref-pad" : (probes.empty() ? "missing-probe" : "probe");
  // clang-format off
  GstStructure* fields = gst_structure_new("echocancel-stats",
      "reference-source", G_TYPE_STRING, source,
      "probes", G_TYPE_STRING, probes.c_str(),
      "dump-file", G_TYPE_STRING, dump_file.c_str(),
      "hold-back-ms", G_TYPE_DOUBLE, hold_back_ms,
      nullptr);
  // clang-format on
  for (const Statistic& statistic : statistics())
    add_field(statistic, statistic.get(stats), fields);
  return fields;
}

void Reporter::update(const session::Session& session, std::int64_t audio_ns) {
  if (session.dump()) follow_dump(session.dump());
  const Stats stats = session.has_canceller() ? session.canceller().stats() : Stats{};
  const std::int64_t interval_ns = std::int64_t{interval_ms_} * GST_MSECOND;
  std::unique_lock lock(mutex_);
  stats_ = stats;
  hold_back_ns_ = session.hold_back_ns();
  const bool message_due = interval_ns > 0 && unreported_ns_ + audio_ns >= interval_ns;
  unreported_ns_ = interval_ns > 0 ? (unreported_ns_ + audio_ns) % interval_ns : 0;
  const bool warning_due =
      stats.unlocked_reference_seconds >= kWarnAfterSeconds && !std::exchange(warned_, true);
  complaint_ns_ = entry_.has_complaint() ? complaint_ns_ + audio_ns : 0;
  const bool complaint_due = complaint_ns_ >= kComplainAfterNs && !std::exchange(complained_, true);
  lock.unlock();

  if (message_due) {
    gst_element_post_message(element_,
                             gst_message_new_element(GST_OBJECT(element_), new_structure()));
  }
  if (warning_due) {
    GST_ELEMENT_WARNING(
        element_, STREAM, FAILED,
        ("The reference has played for %d seconds, but no echo of it was found in the microphone. "
         "With a headset that is normal. Otherwise, check that the probe or the ref pad gets what "
         "the loudspeaker plays, and no later than it plays it.",
         kWarnAfterSeconds),
        (nullptr));
  }
  if (const std::string text = complaint_due ? entry_.status().complaint : ""; !text.empty()) {
    GST_ELEMENT_WARNING(element_, RESOURCE, NOT_FOUND, ("%s", text.c_str()), (nullptr));
  }
}

void Reporter::follow_dump(const std::shared_ptr<session::Dump>& dump) {
  std::unique_lock lock(mutex_);
  if (std::exchange(dump_, dump).lock() != dump) {
    dump_status_number_ = 0;
    dump_status_ = {};
  }
  const int number = dump->status_number();
  if (std::exchange(dump_status_number_, number) == number) return;
  const session::Dump::Status status = dump->status();
  const session::Dump::Status told = std::exchange(dump_status_, status);
  lock.unlock();

  if (status.file != told.file) {
    // gst-launch prints only the second text.
    const std::string text = "The call is dumped to " + status.file;
    GST_ELEMENT_INFO_WITH_DETAILS(element_, RESOURCE, OPEN_WRITE, ("%s", text.c_str()),
                                  ("%s", text.c_str()),
                                  ("dump-file", G_TYPE_STRING, status.file.c_str(), nullptr));
  }
  if (told.failure.empty() && !status.failure.empty()) {
    GST_ELEMENT_WARNING(element_, RESOURCE, WRITE,
                        ("The dump has stopped, and the call goes on. %s", status.failure.c_str()),
                        (nullptr));
  }
}

void Reporter::reset() {
  const std::scoped_lock lock(mutex_);
  stats_ = {};
  hold_back_ns_ = 0;
  unreported_ns_ = complaint_ns_ = 0;
  warned_ = complained_ = false;
  dump_status_ = {};
}

}  // namespace echocancel::gst
