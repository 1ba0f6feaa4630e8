! The parts of the module that the example leaves out: callbacks, texts, errors and absent arguments.
module callbacks
  use cehho
  implicit none
contains
  integer(c_int) function bowl(candidates, count, n, values, data) bind(c)
    integer(c_size_t), value :: count, n
    real(c_double), intent(in) :: candidates(n, count)
    real(c_double), intent(out) :: values(count)
    type(c_ptr), value :: data
    real(c_double), pointer :: centre(:)
    call c_f_pointer(data, centre, [n])
    values = sum((candidates - spread(centre, 2, count))**2, 1)
    bowl = 0
  end function

  integer(c_int) function good_enough(evaluations, fitness, data) bind(c)
    integer(c_int64_t), value :: evaluations
    real(c_double), value :: fitness
    type(c_ptr), value :: data
    good_enough = merge(1, 0, evaluations > 0 .and. fitness < 1e-2 .and. .not. c_associated(data))
  end function
end module

program check
  use callbacks
  implicit none
  integer, parameter :: dp = c_double, sz = c_size_t
  real(dp), parameter :: a(6) = [1, 4, 7, 3, 1, 1], b(6) = [2, 1, 1, 5, 8, 2], edge(2) = 5
  real(dp), target :: centre(2) = [1, -2]
  real(dp) :: distance, x(2)
  type(c_ptr) :: optimizer
  type(cehho_error) :: error
  type(cehho_outcome) :: outcome

  if (cehho_text(cehho_version()) /= CEHHO_HEADER_VERSION) error stop "version"
  if (cehho_text(cehho_status_message(CEHHO_OUT_OF_MEMORY)) /= "out of memory") error stop "message"
  if (len(cehho_text(c_null_ptr)) /= 0) error stop "null text"
  call ok(cehho_dtw(a, 6_sz, b, 6_sz, 1_c_ptrdiff_t, CEHHO_ABSOLUTE, distance))
  if (nint(distance) /= 13) error stop "distance"

  if (cehho_optimizer_create(99, optimizer, error) /= CEHHO_BAD_ARGUMENT) error stop "status"
  if (cehho_text(error) /= "there is no algorithm 99" .or. error%period /= -1) error stop "error"

  call ok(cehho_optimizer_create(CEHHO_CEHHO, optimizer))
  call ok(cehho_optimizer_set_progress(optimizer, good_enough, c_null_ptr))
  call ok(cehho_minimize(optimizer, bowl, c_loc(centre), -edge, edge, x, 2_sz, outcome))
  if (outcome%stopped /= 1 .or. outcome%fitness >= 1e-2) error stop "stopping"
  call ok(cehho_optimizer_set_progress(optimizer, data=c_null_ptr))
  call ok(cehho_minimize(optimizer, bowl, c_loc(centre), -edge, edge, x, 2_sz, outcome))
  if (outcome%evaluations /= 30000 .or. any(abs(x - centre) > 1e-3)) error stop "minimum"
  call cehho_optimizer_destroy(optimizer)
  print '(a)', "done"
contains
  subroutine ok(status)
    integer(c_int), intent(in) :: status
    if (status /= CEHHO_OK) error stop cehho_text(cehho_status_message(status))
  end subroutine
end program
