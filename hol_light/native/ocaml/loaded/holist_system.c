/* What a loaded library needs from the operating system, and OCaml's Unix module lacks. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <caml/alloc.h>
#include <caml/fail.h>
#include <caml/mlvalues.h>

/* The interpreter's way to compiled modules and to the runtime's primitives */

static void *address_of(value name) {
  void *address = dlsym(RTLD_DEFAULT, String_val(name));
  if (address == NULL) caml_raise_not_found();
  return address;
}

value holist_global(value name) { return (value)address_of(name); }

value holist_primitive(value name) { return Val_long(address_of(name)); }

/* A primitive that takes fewer arguments ignores the rest. */
value holist_call(value primitive, value a, value b, value c, value d, value e) {
  return ((value(*)(value, value, value, value, value))Long_val(primitive))(a, b, c, d, e);
}

/* The connection to Python */

static int connection = -1;

static void on_input(int signal) {
  int before = errno;
  struct pollfd peer = {connection, POLLRDHUP, 0};
  if (poll(&peer, 1, 0) > 0) _exit(0);
  errno = before;
}

/* Ends this process when Python closes the connection, whatever it is doing by then. */
value holist_end_with(value descriptor) {
  struct sigaction action = {.sa_handler = on_input, .sa_flags = SA_RESTART};
  connection = Int_val(descriptor);
  sigaction(SIGIO, &action, NULL);
  fcntl(connection, F_SETOWN, getpid());
  fcntl(connection, F_SETFL, O_ASYNC);
  return Val_unit;
}

value holist_receive_descriptor(value socket) {
  char byte, space[CMSG_SPACE(sizeof(int))];
  struct iovec data = {&byte, 1};
  struct msghdr message = {NULL, 0, &data, 1, space, sizeof space, 0};
  if (recvmsg(Int_val(socket), &message, 0) < 1 || !CMSG_FIRSTHDR(&message)) _exit(0);
  return Val_int(*(int *)CMSG_DATA(CMSG_FIRSTHDR(&message)));
}

value holist_clear_environment(value unit) {
  clearenv();
  return Val_unit;
}

/* What a phrase looks at beside its own text. The linker's --wrap sends the calls here. */

static int is_reporting_inputs = 0;

value holist_report_inputs(value wanted) {
  is_reporting_inputs = Bool_val(wanted);
  return Val_unit;
}

static void report(const char *kind, const char *name) {
  if (is_reporting_inputs && !strchr(name, '\n')) dprintf(connection, "input\t%s\t%s\n", kind, name);
}

value __real_caml_sys_open(value, value, value), __real_caml_sys_file_exists(value),
    __real_caml_sys_read_directory(value), __real_caml_sys_getenv(value), __real_caml_sys_getcwd(value);

value __wrap_caml_sys_open(value path, value flags, value mode) {
  if (Is_block(flags) && Field(flags, 0) == Val_int(0)) report("file", String_val(path)); /* Open_rdonly */
  return __real_caml_sys_open(path, flags, mode);
}

value __wrap_caml_sys_file_exists(value path) {
  report("exists", String_val(path));
  return __real_caml_sys_file_exists(path);
}

value __wrap_caml_sys_read_directory(value path) {
  report("folder", String_val(path));
  return __real_caml_sys_read_directory(path);
}

value __wrap_caml_sys_getenv(value name) {
  report("variable", String_val(name));
  return __real_caml_sys_getenv(name);
}

value __wrap_caml_sys_getcwd(value unit) {
  report("cwd", "");
  return __real_caml_sys_getcwd(unit);
}

/* Confinement */

static void on_hard_time_limit(int signal) {
  _exit(write(connection, "timeout\n", 8) < 0);
}

static void limit(int resource, rlim_t bytes) {
  struct rlimit limits;
  getrlimit(resource, &limits);
  if (bytes < limits.rlim_max) limits.rlim_max = bytes;
  limits.rlim_cur = limits.rlim_max;
  setrlimit(resource, &limits);
}

static rlim_t bytes_in_use(void) {
  unsigned long pages = 0;
  FILE *status = fopen("/proc/self/statm", "r");
  if (status && fscanf(status, "%*u %*u %*u %*u %*u %lu", &pages) < 1) pages = 0;
  if (status) fclose(status);
  return pages * getpagesize();
}

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__aarch64__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define REFUSE BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)
#define ALLOW(call) \
  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, __NR_##call, 0, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* Allows computing, forking, and talking on the descriptors that are open. Nothing can be opened. */
static int filter_system_calls(void) {
#ifdef ARCHITECTURE
  struct sock_filter rules[] = {
      LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ARCHITECTURE, 1, 0), REFUSE, LOAD(nr),
      ALLOW(read), ALLOW(write), ALLOW(close), ALLOW(dup3), ALLOW(fcntl), ALLOW(recvmsg), ALLOW(ppoll),
      ALLOW(brk), ALLOW(mmap), ALLOW(munmap), ALLOW(mremap), ALLOW(mprotect), ALLOW(madvise),
      ALLOW(rt_sigaction), ALLOW(rt_sigprocmask), ALLOW(rt_sigreturn), ALLOW(sigaltstack),
      ALLOW(setitimer), ALLOW(getrusage), ALLOW(times), ALLOW(clock_gettime), ALLOW(gettimeofday),
      ALLOW(clone), ALLOW(set_robust_list), ALLOW(futex), ALLOW(getpid), ALLOW(gettid),
      ALLOW(exit), ALLOW(exit_group),
#ifdef __NR_dup2
      ALLOW(dup2), ALLOW(poll),
#endif
      REFUSE};
  struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
  return !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
#else
  return 0;
#endif
}

/* Holds for this process and its forks. Returns whether the system could keep them from files and sockets. */
value holist_confine(value memory_mb, value stack_mb) {
  for (int descriptor = 3; descriptor < 1024; descriptor++)
    if (descriptor != connection) close(descriptor); /* The library may have left a file open. */
  limit(RLIMIT_DATA, bytes_in_use() + ((rlim_t)Long_val(memory_mb) << 20));
  limit(RLIMIT_STACK, (rlim_t)Long_val(stack_mb) << 20);
  signal(SIGVTALRM, on_hard_time_limit);
  return Val_bool(filter_system_calls());
}
