#include "reference/directory.hpp"

#include <algorithm>
#include <exception>
#include <set>
#include <utility>

namespace echocancel::gst {

class Directory {
 public:
  /// Runs `edit` under the lock, and pairs everybody anew if that returns true.
  static void change(const std::function<bool(Directory&)>& edit) {
    // Never destroyed, since a pipeline may still be playing when the process exits.
    static auto* const only = new Directory;
    const std::scoped_lock lock(only->mutex_);
    if (edit(*only)) only->pair_all();
  }

  /// In the order in which they were made.
  std::vector<ProbeEntry*> probes;
  std::vector<CancellerEntry*> cancellers;

  static void unlink(CancellerEntry& canceller, const std::function<bool(Tap*, Link&)>& goes) {
    std::erase_if(canceller.links_, [&](const auto& entry) {
      if (!goes(entry.first, *entry.second)) return false;
      entry.first->remove_link(entry.second);
      return true;
    });
  }

 private:
  using Probes = std::vector<ProbeEntry*>;

  template <class Test>
  [[nodiscard]] Probes probes_that(const Test& test) const {
    Probes found;
    std::ranges::copy_if(probes, std::back_inserter(found), [&](const ProbeEntry* probe) {
      return probe->facts_.pipeline != nullptr && test(probe->facts_);
    });
    return found;
  }

  /// Any other probe might carry another caller's audio.
  [[nodiscard]] Probes probes_for(const CancellerFacts& canceller) const {
    if (canceller.has_reference_pad || !canceller.listener) return {};
    if (!canceller.probe_name.empty()) {
      return probes_that(
          [&](const ProbeFacts& probe) { return probe.name == canceller.probe_name; });
    }
    Probes own = probes_that([&](const ProbeFacts& probe) {
      return probe.pipeline == canceller.pipeline ||
             (probe.started && probe.plays_into_loudspeaker &&
              !with_canceller_.contains(probe.pipeline));
    });
    if (!own.empty() || with_canceller_.size() > 1) return own;
    Probes started = probes_that([](const ProbeFacts& probe) { return probe.started; });
    return started.size() == 1 ? started : Probes();
  }

  [[nodiscard]] std::string complaint_of(const CancellerEntry& canceller) const {
    const CancellerFacts& facts = canceller.facts_;
    if (facts.has_reference_pad || !facts.listener) return {};
    if (!facts.probe_name.empty()) {
      // A player for each utterance comes and goes.
      if (canceller.heard_name_ == facts.probe_name) return {};
      return "No echo is cancelled, since no echocancelprobe is named \"" + facts.probe_name +
             "\". Give the probe that name, or correct the probe property.";
    }
    if (probes_that([](const ProbeFacts& probe) { return probe.started; }).empty()) return {};
    return "No echo is cancelled, since it is not clear which echocancelprobe belongs to this "
           "call. "
           "Put the two in one pipeline, or give the probe a name and set the probe property to "
           "it.";
  }

  /// A microphone that is not live waits for a probe that plays the same recording.
  static session::Pace pace_of(const ProbeEntry& probe, const CancellerFacts& canceller) {
    const bool is_awaited =
        canceller.mic_is_recording && !probe.facts_.has_live_source &&
        (probe.facts_.pipeline == canceller.pipeline || canceller.mic_has_duration) &&
        std::ranges::count(canceller.elements_after, probe.element_) == 0;
    return is_awaited ? session::Pace::kFile : session::Pace::kLive;
  }

  void pair(CancellerEntry& canceller) const {
    const CancellerFacts& facts = canceller.facts_;
    CancellerEntry::Status status{facts.probe_name, facts.has_reference_pad, {}, {}};
    std::vector<std::pair<Tap*, session::Pace>> taps;
    if (facts.has_reference_pad && facts.listener) {
      taps.emplace_back(&canceller.tap_,
                        facts.mic_is_live ? session::Pace::kLive : session::Pace::kFile);
    }
    for (ProbeEntry* probe : probes_for(facts)) {
      taps.emplace_back(&probe->tap_, pace_of(*probe, facts));
      if (probe->facts_.pipeline != facts.pipeline) probe->is_heard_elsewhere_ = true;
      status.probes.push_back(probe->facts_.name);
    }
    if (!facts.listener) canceller.heard_name_.clear();
    if (!status.probes.empty()) canceller.heard_name_ = facts.probe_name;
    if (status.probes.empty()) status.complaint = complaint_of(canceller);

    unlink(canceller, [&](Tap* tap, const Link& link) {
      return &link.listener() != facts.listener.get() ||
             std::ranges::count(taps, tap, &decltype(taps)::value_type::first) == 0;
    });
    for (const auto& [tap, pace] : taps) {
      try {
        if (!canceller.links_.contains(tap)) {
          const auto link = std::make_shared<Link>(facts.listener);
          tap->add_link(link);
          canceller.links_[tap] = link;
        }
        if (canceller.links_[tap]->source().pace.exchange(pace) != pace) facts.listener->wake();
      } catch (const std::exception& error) {
        status.complaint = std::string("Some audio is played but not cancelled: ") + error.what();
      }
    }
    const std::scoped_lock lock(canceller.status_mutex_);
    canceller.hears_probe_ = !status.probes.empty();
    canceller.has_complaint_ = !status.complaint.empty();
    canceller.status_ = std::move(status);
  }

  void pair_all() {
    with_canceller_.clear();
    for (const CancellerEntry* canceller : cancellers) {
      if (canceller->facts_.pipeline != nullptr) with_canceller_.insert(canceller->facts_.pipeline);
    }
    for (CancellerEntry* canceller : cancellers) pair(*canceller);
  }

  std::mutex mutex_;
  /// A pipeline is here once for each canceller in it.
  std::multiset<const void*> with_canceller_;
};

ProbeEntry::ProbeEntry(const void* element) : element_(element) {
  Directory::change([this](Directory& all) {
    all.probes.push_back(this);
    return false;
  });
}

ProbeEntry::~ProbeEntry() {
  Directory::change([this](Directory& all) {
    std::erase(all.probes, this);
    for (CancellerEntry* canceller : all.cancellers) {
      Directory::unlink(*canceller, [this](const Tap* tap, const Link&) { return tap == &tap_; });
    }
    return false;
  });
}

void ProbeEntry::set_facts(const ProbeFacts& facts) {
  pipeline_ = facts.pipeline;
  Directory::change([&](Directory&) { return std::exchange(facts_, facts) != facts; });
}

CancellerEntry::CancellerEntry() {
  Directory::change([this](Directory& all) {
    all.cancellers.push_back(this);
    return false;
  });
}

CancellerEntry::~CancellerEntry() {
  Directory::change([this](Directory& all) {
    std::erase(all.cancellers, this);
    Directory::unlink(*this, [](const Tap*, const Link&) { return true; });
    return false;
  });
}

void CancellerEntry::change_facts(const std::function<void(CancellerFacts&)>& edit) {
  Directory::change([&](Directory&) {
    edit(facts_);
    pipeline_ = facts_.pipeline;
    return true;
  });
}

CancellerEntry::Status CancellerEntry::status() const {
  const std::scoped_lock lock(status_mutex_);
  return status_;
}

}  // namespace echocancel::gst
