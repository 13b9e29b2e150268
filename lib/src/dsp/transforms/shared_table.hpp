#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "dsp/buffers/reserve.hpp"
#include "dsp/buffers/working_set.hpp"

namespace echocancel::dsp {

/// The one `Table(size)` of all threads, so that a server's calls keep it in the cache together.
template <class Table>
std::shared_ptr<const Table> shared_table(int size) {
  static std::mutex mutex;
  static std::map<int, std::weak_ptr<const Table>> by_size;
  const std::scoped_lock lock(mutex);
  std::shared_ptr<const Table> table = by_size[size].lock();
  if (!table) {
    const WorkingSet none(0);
    table = Reserve::build_outside([=] { return std::make_shared<const Table>(size); });
    by_size[size] = table;
  }
  return table;
}

}  // namespace echocancel::dsp
