#include "tools/io/gst_tasks.hpp"

#include <algorithm>

namespace echocancel::tool {

void GstTasks::watch(GstElement* pipeline) {
  gst_bus_set_sync_handler(GST_ELEMENT_BUS(pipeline), note_task, this, nullptr);
}

GstBusSyncReply GstTasks::note_task(GstBus* /*bus*/, GstMessage* message, gpointer self) {
  if (message->type != GST_MESSAGE_STREAM_STATUS) return GST_BUS_PASS;
  GstStreamStatusType type{};
  gst_message_parse_stream_status(message, &type, nullptr);
  const GValue* object = gst_message_get_stream_status_object(message);
  if (type == GST_STREAM_STATUS_TYPE_CREATE && G_VALUE_HOLDS(object, GST_TYPE_TASK)) {
    auto& tasks = *static_cast<GstTasks*>(self);
    const std::scoped_lock lock(tasks.mutex_);
    // The task only borrows its lock from the pad, which must therefore stay too.
    tasks.owners_.emplace_back(GST_OBJECT(gst_object_ref(message->src)));
    tasks.tasks_.emplace_back(GST_TASK(g_value_dup_object(object)));
  }
  return GST_BUS_PASS;
}

// A task holds its lock while its function runs, which goes on after it has paused itself. With all
// the locks held here, none can start another behind our back.
bool GstTasks::all_idle() {
  const std::scoped_lock lock(mutex_);
  std::vector<gst::Handle<GRecMutex, g_rec_mutex_unlock>> held;
  for (const auto& task : tasks_) {
    if (g_rec_mutex_trylock(task->lock) == FALSE) return false;
    held.emplace_back(task->lock);
  }
  return !tasks_.empty() && std::ranges::none_of(tasks_, [](const auto& task) {
    return gst_task_get_state(task.get()) == GST_TASK_STARTED;
  });
}

}  // namespace echocancel::tool
