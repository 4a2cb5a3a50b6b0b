#include "engine/bridge/bridge.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <exception>
#include <thread>

#include "aggoracle/error.hpp"
#include "engine/bridge/batches.hpp"
#include "engine/bridge/channel.hpp"
#include "engine/bridge/ring.hpp"
#include "engine/host/library.hpp"

namespace aggoracle::engine {
namespace {

using Opener = std::function<std::unique_ptr<Connection>()>;

class Bridge : public Connection {
 public:
  Bridge(const Folder& folder, const Launch& launch, SocketPair& sockets, Patience patience,
         std::unique_ptr<Ring> ring = nullptr)
      : ring_(std::move(ring)),
        socket_(std::move(sockets.ours)),
        channel_(socket_.get(), patience.at_start),
        process_(folder, launch) {
    sockets.theirs = {};
    version_ = converse([] {}, {});
    channel_ = Channel(socket_.get(), patience.later);
  }

  void query(const std::string& sql, const table::Sink& sink) override {
    converse([&] { channel_.send(Tag::query, sql); }, sink);
  }

  void insert(const TableName& table, const table::Batch& rows) override {
    std::string body;
    put_string(body, table.plain);
    put_string(body, table.quoted);
    put_batch(body, rows, Purpose::to_load);
    converse([&] { channel_.send(Tag::insert, body); }, {});
  }

  [[nodiscard]] std::string version() const override { return version_; }

 private:
  std::string converse(const std::function<void()>& ask, const table::Sink& sink) {
    try {
      ask();
      return hear(sink);
    } catch (const Hangup&) {
      if (!process_.wait(std::chrono::seconds(2))) {
        throw;
      }
      throw EngineFailure("the engine's process " + process_.obituary());
    }
  }

  /// If the sink throws, the reply is still read to its end, so that the next one is in step.
  std::string hear(const table::Sink& sink) {
    std::exception_ptr thrown;
    table::Batch batch;
    Message message;
    for (channel_.receive(message); message.tag == Tag::batch; channel_.receive(message)) {
      const bool in_ring = ring_ && message.body.empty();
      ByteReader bytes(in_ring ? ring_->front() : message.body);
      get_batch(bytes, batch);
      if (in_ring) {
        ring_->pop();
      }
      try {
        if (sink && !thrown) {
          sink(batch);
        }
      } catch (...) {
        thrown = std::current_exception();
      }
    }
    if (thrown) {
      std::rethrow_exception(thrown);
    }
    switch (message.tag) {
      case Tag::done:
        return message.body;
      case Tag::error:
        throw QueryError(message.body);
      case Tag::arithmetic_error:
        throw QueryError(message.body, Fault::arithmetic);
      case Tag::other_error:
        throw QueryError(message.body, Fault::other);
      case Tag::missing_library:
        throw MissingLibrary(message.body);
      case Tag::bad_input:
        throw InputError(message.body);
      default:
        throw EngineFailure(message.body);
    }
  }

  std::unique_ptr<Ring> ring_;  ///< Null unless the other side is a fork of this program.
  Descriptor socket_;
  Channel channel_;
  Process process_;
  std::string version_;
};

/// Set while a request is being answered.
std::atomic<bool> is_busy = false;

void answer(const Channel& channel, Ring& ring, Connection& connection, const Message& request) {
  is_busy = true;
  const Finally idle([] { is_busy = false; });
  if (request.tag == Tag::query) {
    std::string body;
    connection.query(request.body, [&](const table::Batch& batch) {
      body.clear();
      put_batch(body, batch);
      if (body.size() <= Ring::slot_size) {
        ring.push(body);
        body.clear();
      }
      channel.send(Tag::batch, body);
    });
  } else {
    ByteReader bytes(request.body);
    const TableName table{std::string(get_string(bytes)), std::string(get_string(bytes))};
    table::Batch rows;
    get_batch(bytes, rows);
    connection.insert(table, rows);
  }
}

Tag tag_of(const QueryError& error) {
  if (error.fault() == Fault::unknown) {
    return Tag::error;
  }
  return error.arithmetic() ? Tag::arithmetic_error : Tag::other_error;
}

/// The main thread is blocked inside the client library, so another one awaits the interrupt.
void cancel_on_interrupt(const std::shared_ptr<Connection>& connection) {
  sigset_t interrupt;
  sigemptyset(&interrupt);
  sigaddset(&interrupt, SIGINT);
  pthread_sigmask(SIG_BLOCK, &interrupt, nullptr);
  std::thread([connection, interrupt] {
    int number = 0;
    sigwait(&interrupt, &number);
    const Finally leave([] { _exit(0); });
    try {
      if (is_busy) {
        connection->cancel();
      }
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): nobody is left to tell.
    }
  }).detach();
}

void serve(const Channel& channel, Ring& ring, const Opener& open, bool cancels) {
  std::signal(SIGPIPE, SIG_IGN);
  std::shared_ptr<Connection> connection;
  try {
    connection = open();
    if (cancels) {
      cancel_on_interrupt(connection);
    }
    channel.send(Tag::done, connection->version());
    while (true) {
      try {
        Message request;
        channel.receive(request);
        answer(channel, ring, *connection, request);
        channel.send(Tag::done, {});
      } catch (const QueryError& error) {
        channel.send(tag_of(error), error.what());
      }
    }
  } catch (const Hangup&) {
    return;
  } catch (const MissingLibrary& error) {
    channel.send(Tag::missing_library, error.what());
  } catch (const InputError& error) {
    channel.send(Tag::bad_input, error.what());
  } catch (const std::exception& error) {
    channel.send(Tag::failure, error.what());
  }
}

}  // namespace

std::unique_ptr<Connection> open_bridge(const Folder& folder, Launch launch, Patience patience) {
  SocketPair sockets;
  launch.channel = sockets.theirs.get();
  launch.stop_signal = patience.cancels ? SIGINT : 0;
  return std::make_unique<Bridge>(folder, launch, sockets, patience);
}

std::unique_ptr<Connection> open_isolated(const Folder& folder, const Opener& open,
                                          Patience patience) {
  SocketPair sockets;
  const int theirs = sockets.theirs.get();
  auto ring = std::make_unique<Ring>();
  const Launch launch{.body =
                          [&, shared = ring.get()] {
                            serve(Channel(theirs, for_ever), *shared, open, patience.cancels);
                          },
                      .channel = theirs,
                      .stop_signal = patience.cancels ? SIGINT : 0};
  return std::make_unique<Bridge>(folder, launch, sockets, patience, std::move(ring));
}

}  // namespace aggoracle::engine
