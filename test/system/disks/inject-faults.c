// Usage: inject-faults FOLDER CONTROL PROGRAM [ARGUMENT...]
//
// Runs a program, and fails chosen system calls that it and its children make on files in FOLDER.
// While the file CONTROL/plan holds "KIND SKIP COUNT", SKIP calls of that kind pass and the next
// COUNT fail with EIO. Each failure adds a line to CONTROL/struck.
//
// strace counts calls for each thread apart and must know file names in advance, and LD_PRELOAD
// misses the calls that stdio makes for LevelDB. So this uses seccomp's user notification.

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

enum { BY_DESCRIPTOR = -1 };

static const struct call {
  int number;
  const char *kind;
  int path_argument;
} CALLS[] = {
    {SYS_write, "write", BY_DESCRIPTOR},
    {SYS_writev, "write", BY_DESCRIPTOR},
    {SYS_pwrite64, "write", BY_DESCRIPTOR},
    {SYS_ftruncate, "write", BY_DESCRIPTOR},
    {SYS_fsync, "sync", BY_DESCRIPTOR},
    {SYS_fdatasync, "sync", BY_DESCRIPTOR},
    {SYS_read, "read", BY_DESCRIPTOR},
    {SYS_pread64, "read", BY_DESCRIPTOR},
    {SYS_openat, "open", 1},
    {SYS_renameat, "rename", 1},
    {SYS_renameat2, "rename", 1},
#ifdef SYS_rename
    {SYS_rename, "rename", 0},
#endif
};
enum { CALL_COUNT = sizeof CALLS / sizeof *CALLS };

static int must(int result, const char *what) {
  if (result >= 0) return result;
  perror(what);
  exit(125);
}

static int copy_descriptor(pid_t process, int descriptor) {
  int handle = syscall(SYS_pidfd_open, process, 0);
  int copy = syscall(SYS_pidfd_getfd, handle, descriptor, 0);
  close(handle);
  return copy;
}

static ssize_t peek(pid_t thread, __u64 address, void *into, size_t length) {
  struct iovec local = {into, length}, remote = {(void *)address, length};
  return process_vm_readv(thread, &local, 1, &remote, 1, 0);
}

static pid_t process_of(pid_t thread) {
  char line[256];
  pid_t process = thread;
  sprintf(line, "/proc/%d/status", thread);
  FILE *status = fopen(line, "r");
  while (status && fgets(line, sizeof line, status)) sscanf(line, "Tgid: %d", &process);
  if (status) fclose(status);
  return process;
}

/** Writes the first half of the caller's bytes for it. Gives their number, or -1. */
static ssize_t write_half(const struct seccomp_notif *request) {
  const __u64 *args = request->data.args;
  size_t half = args[2] / 2;
  char *bytes = malloc(half);
  int file = copy_descriptor(process_of(request->pid), args[0]);
  ssize_t written = -1;
  if (peek(request->pid, args[1], bytes, half) > 0)
    written = request->data.nr == SYS_write ? write(file, bytes, half)
                                            : pwrite(file, bytes, half, args[3]);
  close(file);
  free(bytes);
  return written;
}

static void find_path(const struct seccomp_notif *request, const struct call *call, char *path) {
  char link[64];
  sprintf(link, "/proc/%d/fd/%d", request->pid, (int)request->data.args[0]);
  ssize_t length = call->path_argument == BY_DESCRIPTOR
                       ? readlink(link, path, PATH_MAX - 1)
                       : peek(request->pid, request->data.args[call->path_argument], path, PATH_MAX - 1);
  path[length < 0 ? 0 : length] = 0;
}

/** The kind "short" cuts one write short, and then fails COUNT writes. */
static void decide(const char *folder, const struct seccomp_notif *request,
                   struct seccomp_notif_resp *response) {
  const struct call *call = CALLS;
  while (call->number != request->data.nr) call++;
  char path[PATH_MAX], kind[16];
  int skip, count;
  find_path(request, call, path);
  FILE *plan = strncmp(path, folder, strlen(folder)) ? NULL : fopen("plan", "r+");
  if (!plan) return;
  if (fscanf(plan, "%15s %d %d", kind, &skip, &count) == 3) {
    int cuts = !strcmp(kind, "short") && (call->number == SYS_write || call->number == SYS_pwrite64);
    int matches = cuts || (!strcmp(kind, call->kind) && count > 0);
    if (matches && skip > 0) {
      skip--;
    } else if (matches) {
      ssize_t written = cuts ? write_half(request) : -1;
      response->flags = 0;
      if (written > 0) response->val = written;
      else response->error = -EIO;
      FILE *struck = fopen("struck", "a");
      fprintf(struck, "%s %s\n", written > 0 ? "short" : call->kind, path);
      fclose(struck);
      if (cuts) strcpy(kind, "write");
      else count--;
    }
    rewind(plan);
    fprintf(plan, "%s %d %d\n", kind, skip, count);
  }
  fclose(plan);
}

/** Lasts as long as any of the program's processes, and no longer than CONTROL. */
static void supervise(int listener, const char *folder, const char *control) {
  for (struct pollfd ready = {listener, POLLIN, 0};;) {
    if (poll(&ready, 1, 1000) == 0 && access(control, F_OK) != 0) return;
    if (ready.revents & POLLHUP) return;
    struct seccomp_notif request = {0};
    if (!ready.revents || ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &request) < 0) continue;
    struct seccomp_notif_resp response = {.id = request.id, .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE};
    decide(folder, &request, &response);
    ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &response);
  }
}

static int trap_calls(void) {
  struct sock_filter rules[CALL_COUNT + 3] = {
      [0] = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      [CALL_COUNT + 1] = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      [CALL_COUNT + 2] = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF),
  };
  for (int n = 0; n < CALL_COUNT; n++)
    rules[n + 1] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, CALLS[n].number, CALL_COUNT - n, 0);
  struct sock_fprog filter = {CALL_COUNT + 3, rules};
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &filter);
}

int main(int argc, char **argv) {
  if (argc < 4) return fputs("usage: inject-faults FOLDER CONTROL PROGRAM [ARGUMENT...]\n", stderr), 125;
  int pair[2], listener;
  must(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair), "socketpair");
  if (must(fork(), "fork") == 0) {
    close(pair[0]);
    if (recv(pair[1], &listener, sizeof listener, 0) <= 0) return 125;
    listener = must(copy_descriptor(getppid(), listener), "pidfd_getfd");
    must(chdir(argv[2]), argv[2]);
    send(pair[1], "", 1, 0);
    // Whoever reads the program's output must not wait for the supervisor too.
    for (int stream = 0; stream < 3; stream++) close(stream);
    supervise(listener, argv[1], argv[2]);
    return 0;
  }
  close(pair[1]);
  listener = must(trap_calls(), "seccomp");
  send(pair[0], &listener, sizeof listener, 0);
  char taken;
  ssize_t answered = recv(pair[0], &taken, 1, 0);
  close(listener);
  if (answered == 1) execv(argv[3], argv + 3);
  return 125;
}
