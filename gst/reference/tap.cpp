#include "reference/tap.hpp"

#include <exception>
#include <utility>

namespace echocancel::gst {

Link::Link(std::shared_ptr<Listener> listener)
    : listener_(std::move(listener)), source_(listener_->session.planner().open_source()) {}

Link::~Link() {
  source_->ended = true;
  try {
    listener_->session.planner().close_source(source_);
  } catch (const std::bad_alloc&) {
    source_->store.discard();  // It stays in the plan, and is silent.
  }
  listener_->wake();
}

void Tap::add_link(const std::shared_ptr<Link>& link) {
  std::unique_lock lock(mutex_);
  if (const std::optional<session::Shape> shape = shape_) {
    lock.unlock();  // The playback need not wait for this.
    link->set_shape(*shape);
    lock.lock();
  }
  link->source().store.set_paused(paused_, {});
  link->source().ended = ended_;
  link->source().latency_ms = latency_ms_;
  links_.push_back(link);
}

void Tap::remove_link(const std::shared_ptr<Link>& link) {
  const std::scoped_lock lock(mutex_);
  std::erase(links_, link);
}

/// The caller holds the lock. One call's failure is thrown once the others have been served.
template <class Action>
void Tap::for_each_source(const Action& action) {
  std::exception_ptr failure;
  bool feeds_file = false;
  for (const std::shared_ptr<Link>& link : links_) {
    try {
      action(*link);
    } catch (const ConfigError&) {
      link->source().ended = true;
      failure = std::current_exception();
    }
    if (link->source().pace != session::Pace::kFile) continue;
    feeds_file = true;
    link->listener().wake();
  }
  feeds_file_ = feeds_file;
  if (failure) std::rethrow_exception(failure);
}

void Tap::set_shape(session::Shape shape) {
  const std::scoped_lock lock(mutex_);
  shape_ = shape;
  for_each_source([=](const Link& link) { link.set_shape(shape); });
}

void Tap::write(const Block& block) {
  const MappedBuffer mapped(block.buffer, GST_MAP_READ);
  const session::AudioView audio = block.format.view_of(mapped);
  const std::scoped_lock lock(mutex_);
  ended_ = false;
  for_each_source([&](const Link& link) {
    link.set_shape(block.format.shape());
    link.listener().session.playback(link.source(), audio, block.samples, block.cue);
    link.source().ended = false;
  });
}

void Tap::write_gap(std::int64_t end_ns) {
  const std::scoped_lock lock(mutex_);
  for_each_source([=](const Link& link) { link.source().store.write_gap(end_ns); });
}

std::optional<std::int64_t> Tap::progress_if_full(std::size_t samples) const {
  const std::scoped_lock lock(mutex_);
  for (const std::shared_ptr<Link>& link : links_) {
    const session::Source& source = link->source();
    if (source.pace == session::Pace::kFile && !source.store.has_room(samples)) {
      return source.store.released_index();
    }
  }
  return std::nullopt;
}

void Tap::discard(std::optional<std::int64_t> now_ns) {
  const std::scoped_lock lock(mutex_);
  for_each_source([=](const Link& link) { link.source().store.discard(now_ns); });
}

void Tap::set_paused(bool paused, const session::Moment& moment) {
  const std::scoped_lock lock(mutex_);
  paused_ = paused;
  for_each_source([&](const Link& link) { link.source().store.set_paused(paused, moment); });
}

void Tap::set_ended(bool ended) {
  const std::scoped_lock lock(mutex_);
  ended_ = ended;
  for_each_source([=](const Link& link) { link.source().ended = ended; });
}

void Tap::set_latency_ms(int latency_ms) {
  const std::scoped_lock lock(mutex_);
  latency_ms_ = latency_ms;
  for (const std::shared_ptr<Link>& link : links_) link->source().latency_ms = latency_ms;
}

void Tap::forget_stream() {
  set_latency_ms(0);
  const std::scoped_lock lock(mutex_);
  shape_.reset();
}

std::vector<ObjectPtr<GstPad>> Tap::mic_pads() const {
  const std::scoped_lock lock(mutex_);
  std::vector<ObjectPtr<GstPad>> pads;
  pads.reserve(links_.size());
  for (const std::shared_ptr<Link>& link : links_) {
    pads.emplace_back(GST_PAD(gst_object_ref(link->listener().mic_pad.get())));
  }
  return pads;
}

}  // namespace echocancel::gst
