! A unit and a module variable that all objects use.
module units
  use, intrinsic :: iso_c_binding, only: c_int64_t
  implicit none
  integer, parameter :: journal = 20
  integer(c_int64_t) :: calls = 0
contains

  subroutine open_unit() bind(c)
    open (journal, status='scratch')
  end subroutine

  subroutine write_to_unit(number) bind(c)
    integer(c_int64_t), value :: number
    write (journal, '(i0)') number
  end subroutine

  ! Depends on the order of the lines.
  integer(c_int64_t) function sum_of_unit() bind(c)
    integer(c_int64_t) :: number
    integer :: status
    sum_of_unit = 0
    rewind (journal)
    do
      read (journal, *, iostat=status) number
      if (status /= 0) exit
      sum_of_unit = mod(31*sum_of_unit + number, 1000000007_c_int64_t)
    end do
  end function

  integer(c_int64_t) function count_in_module() bind(c)
    calls = calls + 1
    count_in_module = calls
  end function

end module
